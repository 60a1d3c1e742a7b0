//! What keeps a directory's leavers in or its joiners out, and the steps that put it right.

use axum::{Json, http::Method};
use grantbook_model::{
    Error, Timestamp,
    connection::Matching,
    trouble::{self, TroubleKind},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ROOT, collection::Collection, kinds::Users};
use crate::api::{
    input::{MaybeSent, Sent},
    output::Done,
    problem::Problem,
    routes::{Call, Routes},
    shapes::{List, NoQuery, Paging},
};

#[derive(Clone, Serialize, JsonSchema)]
struct Trouble {
    id: String,
    kind: TroubleKind,
    /// The connection's ID, or `null` for SCIM.
    connection: Option<String>,
    /// For `refused_sign_in`, the subject to link. For `skipped_user`, the external id to hand a user over to.
    subject: String,
    message: String,
    /// The login of the user who stands in the way, or who may be the same person.
    user: Option<String>,
    since: Timestamp,
    last_seen: Timestamp,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewIdentity {
    /// The ID of an OpenID Connect or Kerberos connection.
    connection: String,
    /// The provider's `sub`. For Kerberos, a SID or a principal such as `kim@EXAMPLE.COM`.
    subject: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Handover {
    /// The ID of an LDAP connection, or `null` for SCIM.
    connection: Option<String>,
    /// The entry's lasting id, or SCIM's `externalId`.
    external_id: String,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct MatchOptions {
    /// Lists the people, and changes nothing.
    dry_run: bool,
}

pub fn add(routes: &mut Routes) {
    let user = Users::item_path();
    routes
        .add(Method::GET, &format!("{ROOT}/troubles"), "list-troubles", "List the troubles of directories", list)
        .about("The most pressing first. It takes `manage_access` or `manage_settings`.");
    routes
        .add(Method::DELETE, &format!("{ROOT}/troubles/{{trouble}}"), "dismiss-a-trouble", "Dismiss a trouble", dismiss)
        .about("It shows again only if it ends and then comes back.");
    routes
        .add(Method::POST, &format!("{user}/identities"), "link-an-identity", "Link an identity to a user", link)
        .about("It replaces the user's identity at that connection. It takes `manage_settings`, and all that a one-time link does.");
    routes
        .add(Method::PUT, &format!("{user}/source"), "hand-a-user-over", "Let a directory take a user over", hand_over)
        .about("Also one with full control. It takes `manage_access` and `manage_settings`.");
    routes
        .add(Method::POST, &format!("{ROOT}/connections/{{id}}/match"), "match-people-again", "Match people again", match_again)
        .about("For 30 days, a new OpenID identity with the login of an earlier one takes its place. For LDAP, sync with `match_again`.");
}

async fn list(call: Call, paging: Paging, (): ()) -> Result<Json<List<Trouble>>, Problem> {
    let shown = |it: trouble::Trouble| Trouble {
        id: it.id.to_string(),
        kind: it.kind,
        connection: it.connection,
        subject: it.subject,
        message: it.message,
        user: it.user.map(|user| user.key),
        since: it.since,
        last_seen: it.last_seen,
    };
    let troubles = call.caller.troubles().await?.into_iter().map(shown).collect();
    paging.by_key(troubles, |it| format!("{} {:020} {}", it.kind as u8, i64::MAX - it.since.micros(), it.id))
}

async fn dismiss(call: Call, _: NoQuery, (): ()) -> Result<Done, Problem> {
    call.caller.dismiss_trouble(call.segment("trouble").parse().map_err(|_| Error::not_found())?).await?;
    Ok(Done)
}

async fn link(call: Call, _: NoQuery, Sent(new): Sent<NewIdentity>) -> Result<Done, Problem> {
    call.caller.link_identity(Users::id(&call)?, &new.connection, &new.subject).await?;
    Ok(Done)
}

async fn hand_over(call: Call, _: NoQuery, Sent(to): Sent<Handover>) -> Result<Done, Problem> {
    call.caller.hand_over(Users::id(&call)?, to.connection.as_deref(), &to.external_id).await?;
    Ok(Done)
}

async fn match_again(
    call: Call,
    _: NoQuery,
    MaybeSent(options): MaybeSent<MatchOptions>,
) -> Result<Json<Matching>, Problem> {
    Ok(Json(call.caller.match_people_again(call.segment("id"), options.dry_run).await?))
}
