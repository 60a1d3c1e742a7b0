//! The `grantbook` binary.

use std::process::ExitCode;

use grantbook::{ConsoleFile, ConsoleFiles};

/// It hands freed memory back, which the system's allocator does not after a large import.
#[cfg(feature = "jemalloc")]
#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

/// The bundler writes this expression, and `build.rs` says where it is.
static FILES: ConsoleFiles = include!(env!("GRANTBOOK_FILES"));

fn main() -> ExitCode {
    grantbook::run(&FILES)
}
