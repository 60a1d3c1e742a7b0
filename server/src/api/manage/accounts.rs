//! A user's reach, one-time links and API keys.

use axum::{Json, http::Method};
use grantbook_model::{ApiKey, Error, Operation, Timestamp, sign_in::Removable, views::Relation};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{collection::Collection, kinds::Users, reference};
use crate::api::{
    input::Sent,
    output::{Created, Done},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, List, NoQuery, Paging, Time},
};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Reach")]
struct Reached {
    resource: String,
    name: String,
    actions: Vec<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Linking {
    /// Also sends it to the user's email.
    mail: Given<bool>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct OneTimeLink {
    pub url: String,
    pub expires: Time,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Key {
    pub id: String,
    pub name: String,
    pub created: Time,
    pub expires: Option<Time>,
    /// To within a minute.
    pub last_used: Option<Time>,
    /// True while a delegate who made it could not take over its user. It then gets 401.
    #[serde(default)]
    pub stopped: bool,
    /// Only in the answer that creates it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<String>,
}

impl Key {
    fn of(key: &ApiKey, used: Option<Timestamp>, secret: Option<String>) -> Key {
        let (created, expires) = (Time(key.created), Time::of(key.expires));
        Key {
            id: key.id.to_string(),
            name: key.name.clone(),
            created,
            expires,
            last_used: used.map(Time),
            stopped: false,
            secret,
        }
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewKey {
    /// Unique for the user, so that a retry makes no second key.
    pub name: String,
    /// No later than that of the key which asks.
    pub expires: Option<Time>,
}

pub fn add(routes: &mut Routes) {
    let user = Users::item_path();
    routes
        .add(Method::GET, &format!("{user}/access"), "list-what-a-user-can-reach", "List what a user can reach", access)
        .about("For another user, it takes `check_access`.");
    routes
        .add(Method::POST, &format!("{user}/link"), "make-a-one-time-link", "Make a one-time link", link)
        .about("With it, a person chooses a password. It replaces any earlier link.");
    routes.add(Method::GET, &format!("{user}/keys"), "list-the-keys-of-a-user", "List the keys of a user", keys);
    routes
        .add(Method::POST, &format!("{user}/keys"), "create-a-key", "Create a key", create_key)
        .about("The user needs `use_api`.");
    routes.add(Method::DELETE, &format!("{user}/keys/{{key}}"), "revoke-a-key", "Revoke a key", revoke_key);
    for (part, id, summary, what) in [
        ("second-factor", "remove-a-second-factor", "Remove a second factor", Removable::SecondFactor),
        ("identities", "unlink-openid-identities", "Unlink OpenID identities", Removable::Identities),
    ] {
        let remove = move |call: Call, _: NoQuery, ()| async move {
            call.caller.remove_credential(Users::id(&call)?, what).await?;
            Ok(Done)
        };
        routes
            .add(Method::DELETE, &format!("{user}/{part}"), id, summary, remove)
            .about("It also ends the user's sign-ins.");
    }
}

async fn access(call: Call, paging: Paging, (): ()) -> Result<Json<List<Reached>>, Problem> {
    let rows = call.caller.related_slice(Users::id(&call)?, Relation::Reach, &paging.slice())?;
    Ok(List::of(rows, |row| Reached { resource: reference(&row.item), name: row.item.name, actions: row.actions }))
}

async fn link(call: Call, query: Linking, (): ()) -> Result<Created<OneTimeLink>, Problem> {
    let (user, mails) = (Users::id(&call)?, query.mail.0 == Some(true));
    mails.then(|| call.caller.mail_address(user)).transpose()?;
    let link = call.caller.issue_link(user).await?;
    if mails {
        call.caller.mail_link(&link.token).await?;
    }
    Ok(Created {
        value: OneTimeLink { url: call.site.url(&call.headers) + &link.path(), expires: Time(link.expires) },
        address: None,
    })
}

async fn keys(call: Call, paging: Paging, (): ()) -> Result<Json<List<Key>>, Problem> {
    let keys = call.caller.keys(Users::id(&call)?).await?.keys;
    let keys = paging.slice().of(keys.iter().collect(), |it| ("", &it.key.name, [None; 2]))?;
    Ok(List::of(keys, |it| Key { stopped: it.is_stopped, ..Key::of(&it.key, it.used, None) }))
}

async fn create_key(call: Call, _: NoQuery, Sent(new): Sent<NewKey>) -> Result<Created<Key>, Problem> {
    let (key, secret) = call.caller.create_key(Users::id(&call)?, &new.name, Time::expiry(new.expires)).await?;
    Ok(Created { value: Key::of(&key, None, Some(secret)), address: None })
}

async fn revoke_key(call: Call, _: NoQuery, (): ()) -> Result<Done, Problem> {
    let keys = call.caller.keys(Users::id(&call)?).await?.keys;
    let key = keys.iter().find(|it| it.key.id.to_string() == call.segment("key")).ok_or_else(Error::not_found)?;
    call.caller.perform(&[Operation::RevokeKey(key.key.id)]).await?;
    Ok(Done)
}
