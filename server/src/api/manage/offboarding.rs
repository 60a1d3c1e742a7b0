use axum::{Json, http::Method};
use grantbook_model::job::{self, Offboarded};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{collection::Collection, kinds::Users};
use crate::api::{
    input::MaybeSent,
    problem::Problem,
    routes::{Call, Routes},
    shapes::NoQuery,
};

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Offboarding {
    /// A reference to the user or workgroup that is to own what they own.
    /// Without it, they keep what would have no other owner.
    pub heir: Option<String>,
    /// Leaves their roles and workgroups, which give nothing while they are deactivated.
    pub keep_roles: bool,
    /// Likewise, for what is shared with them.
    pub keep_shares: bool,
    /// Likewise. An undo brings back no key that was revoked.
    pub keep_keys: bool,
}

pub fn add(routes: &mut Routes) {
    routes
        .previewed()
        .add(Method::POST, &format!("{}/offboard", Users::item_path()), "offboard-a-user", "Offboard a user", offboard)
        .about("As one revision, it deactivates them, passes on what they own, and takes their roles, workgroups, shares and keys.");
}

async fn offboard(
    call: Call,
    _: NoQuery,
    MaybeSent(asked): MaybeSent<Offboarding>,
) -> Result<Json<Offboarded>, Problem> {
    let Offboarding { heir, keep_roles, keep_shares, keep_keys } = asked;
    let user = Users::id(&call)?;
    let terms = job::Offboarding {
        heir: heir.map(|reference| call.resolve(&reference)).transpose()?,
        deactivate: true,
        remove_roles: !keep_roles,
        remove_shares: !keep_shares,
        revoke_keys: !keep_keys,
    };
    Ok(Json(call.caller.offboard(user, terms).await?))
}
