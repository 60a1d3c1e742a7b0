//! What pages are told about parents, and about the resources that lie in them.

use serde::{Deserialize, Serialize};

use crate::views::{Few, Named};

/// A type, and one that its resources may lie in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Nesting {
    pub child: String,
    pub parent: String,
}

/// A resource's ancestors, from the topmost down. One None stands for a run of those that the viewer may not know of.
pub type Trail = Vec<Option<Named>>;

/// What lies in a parent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holding {
    /// At any depth, as far as the viewer may view them.
    pub contents: Few,
    pub has_hidden: bool,
}
