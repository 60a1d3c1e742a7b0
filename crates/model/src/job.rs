//! Everyday jobs. Each comes to a number of ordinary changes, which pass the same guards as if made one by one.

use serde::{Deserialize, Serialize};
use strum::{EnumString, VariantNames};

use crate::{
    Id, Level, Share,
    views::{Few, RoleGiven, Row},
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    Offboard {
        user: Id,
        terms: Offboarding,
    },
    /// Gives `to` the roles and workgroups that `from` was given in person, with the same ends.
    /// Copied shares stop at `edit`.
    CopyAccess {
        from: Id,
        to: Id,
        with_shares: bool,
    },
    /// Shares the resource, but never lowers a share that is there.
    Share {
        resource: Id,
        holder: Id,
        share: Share,
    },
    /// Makes the heir an owner, and leaves the present owners at this level, or with no share.
    Transfer {
        resource: Id,
        heir: Id,
        former_owners: Option<Level>,
    },
    /// Deletes a resource that may hold others.
    Remove {
        resource: Id,
        contents: Contents,
    },
}

/// What becomes of the resources in a parent that is deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, EnumString, VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Contents {
    /// At every depth.
    Delete,
    /// They go where the parent was.
    MoveUp,
}

/// What is done about somebody who leaves, or who steps down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Offboarding {
    /// Owns, in their place, all that they own. With none, they keep what would have no other owner.
    pub heir: Option<Id>,
    pub deactivate: bool,
    /// With their places in workgroups, other than a directory's.
    pub remove_roles: bool,
    pub remove_shares: bool,
    pub revoke_keys: bool,
}

/// What a user owns and was given in person, as far as the viewer may know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Belongings {
    pub owned: Few,
    /// What is shared with them at a lower level.
    pub shared: Few,
    pub roles: Vec<RoleGiven>,
    pub workgroups: Vec<Row>,
    /// The names of their API keys.
    pub keys: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Offboarded {
    /// The one revision to undo; `null` if there was nothing left to do.
    pub revision: Option<i64>,
    pub change_count: usize,
    /// The first 1,000, in words.
    pub changes: Vec<String>,
}
