//! Files as people save them, read into model types and written from them.

pub mod csv;
pub mod directory;
mod encoding;
pub mod import;
pub mod kerberos;
pub mod policy;
pub mod scim;
mod sid;
mod standing;
mod words;
