//! Puts the console's files inside the binary, each under a name that changes with its content.
//!
//! `scripts/build` makes them, and names their folder in `GRANTBOOK_SITE`. Without it the binary
//! still builds, for linting and for the commands, and `serve` says what is missing.

use std::{env, error::Error, fmt::Write, fs, path::Path};

use sha2::{Digest, Sha256};

const FILES: [(&str, &str, &str); 4] = [
    ("SCRIPT", "grantbook.js", "text/javascript"),
    ("WASM", "grantbook_bg.wasm", "application/wasm"),
    ("STYLE", "grantbook.css", "text/css"),
    ("ICON", "icon.svg", "image/svg+xml"),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=GRANTBOOK_SITE");
    let site = env::var("GRANTBOOK_SITE").ok();
    if let Some(site) = &site {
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
