use serde::{Deserialize, Serialize};

use crate::{Expiry, Id, Timestamp};

/// What is known of an API key besides its secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: Id,
    pub user: Id,
    pub name: String,
    pub created: Timestamp,
    pub expires: Expiry,
}
