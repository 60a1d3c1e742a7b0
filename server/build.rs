//! Says where the console's files are, for `main.rs` to put inside the binary.
//!
//! `scripts/build` makes them, and names their folder in `GRANTBOOK_SITE`. Without it, a release
//! build (as by `cargo install`) runs that script itself. A debug one does without, and cannot serve.

use std::{
    env,
    error::Error,
    fs,
    process::{Command, Stdio},
};

const NO_FILES: &str = "ConsoleFiles {
    script: ConsoleFile::MISSING,
    wasm: ConsoleFile::MISSING,
    style: ConsoleFile::MISSING,
    icon: ConsoleFile::MISSING,
}";

/// Returns the folder of the files.
fn build_site() -> Result<String, Box<dyn Error>> {
    for source in ["app", "crates/model", "frontend", "public", "style"] {
        println!("cargo::rerun-if-changed=../{source}");
    }
    let mut script = Command::new("../scripts/build");
    // What cargo tells this build is about the server, and would mislead the inner one.
    let is_ours = |name: &str| {
        ["CARGO_ENCODED_", "CARGO_BUILD_", "CARGO_MAKEFLAGS", "RUSTC", "RUSTDOC"].iter().any(|it| name.starts_with(it))
    };
    env::vars_os().filter(|it| it.0.to_str().is_some_and(is_ours)).for_each(|it| _ = script.env_remove(it.0));
    // `cargo install` does not read the project's own flags, and both halves must agree.
    script.env(
        "RUSTFLAGS",
        if env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some() { "--cfg erase_components" } else { "" },
    );
    script.env("GRANTBOOK_BUILD_CACHE", env::var("OUT_DIR")? + "/cache");
    let output = script.arg("--site").stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("the console was not built; the cause is above".into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=GRANTBOOK_SITE");
    let folder = match env::var("GRANTBOOK_SITE") {
        Ok(folder) => folder,
        Err(_) if env::var("PROFILE")? == "release" => build_site()?,
        Err(_) => {
            let folder = env::var("OUT_DIR")?;
            fs::write(format!("{folder}/files.rs"), NO_FILES)?;
            folder
        }
    };
    println!("cargo::rustc-env=GRANTBOOK_FILES={folder}/files.rs");
    Ok(())
}
