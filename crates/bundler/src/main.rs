//! Turns the compiled wasm into the files that a browser loads.
//!
//! `grantbook-bundler bind WASM FOLDER` writes `grantbook.js` and `grantbook_bg.wasm`.
//! `grantbook-bundler compress FILE...` writes a `.gz` and a `.br` beside each file.
//! `grantbook-bundler index FOLDER` writes `files.rs`, by which the binary includes the files.

use std::{env, fs, io::Write, path::Path};

use anyhow::{Result, bail};
use brotli::CompressorWriter;
use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};
use wasm_bindgen_cli_support::Bindgen;

const BROTLI_BUFFER: usize = 4096;
const BROTLI_QUALITY: u32 = 11;
const BROTLI_WINDOW_BITS: u32 = 22;

/// Each file's field in the server's `ConsoleFiles`, its name and its content type.
const FILES: [(&str, &str, &str); 4] = [
    ("script", "grantbook.js", "text/javascript"),
    ("wasm", "grantbook_bg.wasm", "application/wasm"),
    ("style", "grantbook.css", "text/css"),
    ("icon", "icon.svg", "image/svg+xml"),
];

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bind", wasm, folder] => bind(wasm, folder, false),
        ["bind", wasm, folder, "--keep-names"] => bind(wasm, folder, true),
        ["compress", files @ ..] => files.iter().try_for_each(|file| compress(file)),
        ["index", folder] => index(folder),
        _ => bail!("usage: grantbook-bundler bind WASM FOLDER [--keep-names] | compress FILE... | index FOLDER"),
    }
}

fn bind(wasm: &str, folder: &str, keeps_names: bool) -> Result<()> {
    Bindgen::new().input_path(wasm).out_name("grantbook").web(true)?.remove_name_section(!keeps_names).generate(folder)
}

fn compress(file: &str) -> Result<()> {
    let bytes = fs::read(file)?;
    let mut gzip = GzEncoder::new(Vec::new(), Compression::best());
    gzip.write_all(&bytes)?;
    fs::write(format!("{file}.gz"), gzip.finish()?)?;
    let mut brotli = CompressorWriter::new(Vec::new(), BROTLI_BUFFER, BROTLI_QUALITY, BROTLI_WINDOW_BITS);
    brotli.write_all(&bytes)?;
    Ok(fs::write(format!("{file}.br"), brotli.into_inner())?)
}

/// An index that is up to date is left alone, so that the binary is not linked again for nothing.
fn index(folder: &str) -> Result<()> {
    let mut code = "ConsoleFiles {\n".to_owned();
    for (field, name, content_type) in FILES {
        let path = format!("{folder}/{name}");
        let hash = hex::encode(&Sha256::digest(fs::read(&path)?)[..8]);
        let [plain, gzip, brotli] = ["", ".gz", ".br"].map(|ending| {
            let file = format!("{path}{ending}");
            if Path::new(&file).exists() { format!("include_bytes!({file:?})") } else { "&[]".to_owned() }
        });
        code += &format!(
            "    {field}: ConsoleFile {{ path: \"/assets/{hash}-{name}\", content_type: {content_type:?}, \
             plain: {plain}, gzip: {gzip}, brotli: {brotli} }},\n"
        );
    }
    code += "}\n";
    let path = format!("{folder}/files.rs");
    if fs::read_to_string(&path).ok().as_ref() != Some(&code) {
        fs::write(path, code)?;
    }
    Ok(())
}
