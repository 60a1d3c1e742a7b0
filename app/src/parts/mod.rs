//! What several pages show, with its server functions.

pub mod attributes;
pub mod belongings;
pub mod comparisons;
pub mod keys;
pub mod offboarding;
pub mod places;
pub mod preview;
pub mod related;
pub mod selection;
pub mod share_rule;
pub mod troubles;
