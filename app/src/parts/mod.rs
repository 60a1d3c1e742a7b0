//! What several pages show, with its server functions.

pub mod keys;
pub mod places;
pub mod preview;
pub mod related;
pub mod troubles;
