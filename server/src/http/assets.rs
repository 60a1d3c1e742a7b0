//! The console's files, from inside the binary.

use anyhow::{Result, ensure};
use axum::{
    http::{HeaderMap, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use grantbook_app::serve::Assets;

struct File {
    path: &'static str,
    content_type: &'static str,
    plain: &'static [u8],
    /// The compressed forms are empty in a development build.
    gzip: &'static [u8],
    brotli: &'static [u8],
}

include!(concat!(env!("OUT_DIR"), "/files.rs"));

pub fn paths() -> Assets {
    Assets { script: SCRIPT.path, wasm: WASM.path, style: STYLE.path, icon: ICON.path }
}

pub fn check_present() -> Result<()> {
    ensure!(!WASM.plain.is_empty(), "this binary was built without the console; build it with `make dist`");
    Ok(())
}

pub async fn serve(uri: Uri, headers: HeaderMap) -> Response {
    let Some(file) = [&SCRIPT, &WASM, &STYLE, &ICON].into_iter().find(|file| file.path == uri.path()) else {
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
