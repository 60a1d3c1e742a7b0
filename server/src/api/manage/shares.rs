use axum::{Json, http::Method};
use grantbook_model::{self as model, Level, Operation, views::Relation};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{collection::Collection, reference};
use crate::api::{
    input::Sent,
    output::Done,
    problem::Problem,
    routes::{Call, Routes},
    shapes::{List, NoQuery, Paging, Time, Word},
};

#[derive(Serialize, JsonSchema)]
struct Share {
    /// A reference to a user, workgroup or workspace.
    holder: String,
    name: String,
    level: Option<Word<Level>>,
    expires: Option<Time>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ShareEdit {
    pub level: Word<Level>,
    /// Without it, the share lasts.
    pub expires: Option<Time>,
}

pub fn add<C: Collection>(routes: &mut Routes) {
    let (all, noun) = (format!("{}/shares", C::item_path()), C::noun());
    routes.add(
        Method::GET,
        &all,
        &format!("list-the-shares-of-a-{}", C::ID),
        &format!("List the shares of a {noun}"),
        list::<C>,
    );
    let one = format!("{all}/{{holder}}");
    routes.previewed().add(
        Method::PUT,
        &one,
        &format!("share-a-{}", C::ID),
        &format!("Share a {noun}"),
        |call, _: NoQuery, Sent(edit): Sent<ShareEdit>| {
            set::<C>(call, Some(model::Share { level: edit.level.0, expires: Time::expiry(edit.expires) }))
        },
    );
    routes.previewed().add(
        Method::DELETE,
        &one,
        &format!("stop-sharing-a-{}", C::ID),
        &format!("Stop sharing a {noun}"),
        |call, _: NoQuery, ()| set::<C>(call, None),
    );
}

async fn list<C: Collection>(call: Call, paging: Paging, (): ()) -> Result<Json<List<Share>>, Problem> {
    let rows = call.caller.related_slice(C::id(&call)?, Relation::Shares, &paging.slice())?;
    Ok(List::of(rows, |row| Share {
        holder: reference(&row.item),
        name: row.item.name,
        level: row.level.map(Word),
        expires: Time::of(row.expires),
    }))
}

async fn set<C: Collection>(call: Call, share: Option<model::Share>) -> Result<Done, Problem> {
    let reference = call.segment("holder");
    let given_up =
        || call.caller.shared_with_own(call.resolve(reference).ok()?, C::type_name(&call), call.segment(C::KEY));
    let resource = C::id(&call).or_else(|hidden| given_up().filter(|_| share.is_none()).ok_or(hidden))?;
    let present =
        reference.split_once(':').and_then(|(type_name, key)| call.caller.share_holder(resource, type_name, key));
    let holder = present.filter(|_| share.is_none()).map_or_else(|| call.resolve(reference), Ok)?;
    call.caller.perform(&[Operation::SetShare { resource, holder, share }]).await?;
    Ok(Done)
}
