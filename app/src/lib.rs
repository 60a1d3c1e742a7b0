//! The console: pages, components, and the server functions that translate for the service.
//!
//! The modules are layers. From the top, they are `serve`, `routes`, `shell`, `pages`, `parts`, `console`, `ui`,
//! `remote`, `paths` and `visit`, and each uses only those below it.
#![recursion_limit = "256"]

mod console;
mod pages;
mod parts;
mod paths;
mod remote;
mod routes;
#[cfg(feature = "ssr")]
pub mod serve;
mod shell;
mod ui;
#[cfg(feature = "ssr")]
mod visit;

pub use self::{routes::App, ui::escape_html};
