//! Puts the console's files inside the binary, each under a name that changes with its content.
//!
//! `scripts/build` makes them, and names their folder in `GRANTBOOK_SITE`. Without it, a release
//! build (as by `cargo install`) runs that script itself. A debug one does without, and cannot serve.

use std::{
    env,
    error::Error,
    fmt::Write,
    fs,
    path::Path,
    process::{Command, Stdio},
};

use sha2::{Digest, Sha256};

const FILES: [(&str, &str, &str); 4] = [
    ("SCRIPT", "grantbook.js", "text/javascript"),
    ("WASM", "grantbook_bg.wasm", "application/wasm"),
    ("STYLE", "grantbook.css", "text/css"),
    ("ICON", "icon.svg", "image/svg+xml"),
];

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
    let site = match env::var("GRANTBOOK_SITE") {
        Err(_) if env::var("PROFILE")? == "release" => Some(build_site()?),
        site => site.ok(),
    };
    if let Ok(site) = env::var("GRANTBOOK_SITE") {
        println!("cargo::rerun-if-changed={site}");
    }

    let mut code = String::new();
    for (constant, name, content_type) in FILES {
        let path = site.as_ref().map(|site| format!("{site}/{name}"));
        let content = path.as_ref().map(fs::read).transpose()?.unwrap_or_default();
        let hash = hex::encode(&Sha256::digest(content)[..8]);
        let [plain, gzip, brotli] = ["", ".gz", ".br"].map(|ending| {
            let file = path.as_ref().map(|path| format!("{path}{ending}")).filter(|file| Path::new(file).exists());
            file.map_or("&[]".to_owned(), |file| format!("include_bytes!({file:?})"))
        });
        writeln!(
            code,
            "static {constant}: File = File {{ path: \"/assets/{hash}-{name}\", content_type: {content_type:?}, \
             plain: {plain}, gzip: {gzip}, brotli: {brotli} }};"
        )?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), code)?)
}
