//! Turns the compiled wasm into the files that a browser loads.
//!
//! `grantbook-bundler bind WASM FOLDER` writes `grantbook.js` and `grantbook_bg.wasm`.
//! `grantbook-bundler compress FILE...` writes a `.gz` and a `.br` beside each file.

use std::{env, fs, io::Write};

use anyhow::{Result, bail};
use brotli::CompressorWriter;
use flate2::{Compression, write::GzEncoder};
use wasm_bindgen_cli_support::Bindgen;

const BROTLI_BUFFER: usize = 4096;
const BROTLI_QUALITY: u32 = 11;
const BROTLI_WINDOW_BITS: u32 = 22;

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["bind", wasm, folder] => bind(wasm, folder),
        ["compress", files @ ..] => files.iter().try_for_each(|file| compress(file)),
        _ => bail!("usage: grantbook-bundler bind WASM FOLDER | compress FILE..."),
    }
}

fn bind(wasm: &str, folder: &str) -> Result<()> {
    Bindgen::new().input_path(wasm).out_name("grantbook").web(true)?.remove_name_section(true).generate(folder)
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
