//! Files as people save them, read into model types.

mod encoding;
pub mod policy;
