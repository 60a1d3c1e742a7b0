//! An organization at one point of its history.

use grantbook_engine::Graph;

use super::entities::organizations;

/// The end of an organization's history. The hash tells a restored database from the one that was read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub revision: i64,
    pub length: i64,
    pub hash: Vec<u8>,
}

impl Head {
    pub fn of(row: organizations::Model) -> Head {
        Head { revision: row.revision, length: row.history_length, hash: row.history_hash }
    }
}

/// The organization as it was at one point of its history.
pub struct State {
    pub head: Head,
    pub graph: Graph,
}
