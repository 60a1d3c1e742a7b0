//! The console's files, from inside the binary.

use anyhow::{Result, ensure};
use axum::{
    http::{HeaderMap, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use grantbook_app::serve::Assets;

pub struct ConsoleFile {
    /// It changes with the content.
    pub path: &'static str,
    pub content_type: &'static str,
    pub plain: &'static [u8],
    /// The compressed forms are empty in a development build.
    pub gzip: &'static [u8],
    pub brotli: &'static [u8],
}

impl ConsoleFile {
    pub const MISSING: ConsoleFile = ConsoleFile { path: "", content_type: "", plain: &[], gzip: &[], brotli: &[] };
}

pub struct ConsoleFiles {
    pub script: ConsoleFile,
    pub wasm: ConsoleFile,
    pub style: ConsoleFile,
    pub icon: ConsoleFile,
}

impl ConsoleFiles {
    pub(crate) fn paths(&self) -> Assets {
        Assets { script: self.script.path, wasm: self.wasm.path, style: self.style.path, icon: self.icon.path }
    }

    pub(crate) fn check_present(&self) -> Result<()> {
        ensure!(!self.wasm.plain.is_empty(), "this binary was built without the console; build it with `make dist`");
        Ok(())
    }
}

pub async fn serve(files: &ConsoleFiles, uri: Uri, headers: HeaderMap) -> Response {
    let ConsoleFiles { script, wasm, style, icon } = files;
    let Some(file) = [script, wasm, style, icon].into_iter().find(|file| file.path == uri.path()) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let offered = headers.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let accepts = |encoding: &str| offered.split(',').any(|offer| offer.trim() == encoding);
    let compressed =
        [("br", file.brotli), ("gzip", file.gzip)].into_iter().find(|(name, body)| !body.is_empty() && accepts(name));
    let headers = [
        (header::CONTENT_TYPE, file.content_type),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "Accept-Encoding"),
    ];
    match compressed {
        Some((encoding, body)) => (headers, [(header::CONTENT_ENCODING, encoding)], body).into_response(),
        None => (headers, file.plain).into_response(),
    }
}
