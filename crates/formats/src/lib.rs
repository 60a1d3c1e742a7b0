//! Files as people save them, read into model types and written from them.

pub mod csv;
mod encoding;
pub mod policy;
