//! List, create, read, change and delete, written once for every kind of resource.

use std::borrow::Cow;

use axum::{Json, http::Method};
use grantbook_model::{
    Error, Fields, Id, Operation, Result,
    job::{Contents, Job},
    limits, names,
    views::Filter,
};
use grantbook_service::{Caller, Record, Selection};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use strum::{EnumString, VariantNames};

use super::{ROOT, log, shares};
use crate::api::{
    input::Sent,
    output::{Created, Done, Tagged},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, Limit, List, NoQuery, Paging, Word, encode},
};

pub trait Collection: Send + 'static {
    /// Under the API's root.
    const PATH: &str;
    /// Its word in operation ids.
    const ID: &str;
    /// None when the path's `{type}` gives it.
    const TYPE: Option<&str>;
    /// What the key is called, in the path and in the body.
    const KEY: &str;
    type Item: From<Record> + Serialize + JsonSchema + Send + 'static;
    type Edit: DeserializeOwned + JsonSchema + Send + 'static;

    /// `id` is [`Id::NEW`] when creating.
    fn edits(edit: Self::Edit, caller: &Caller, id: Id) -> Result<Edits>;

    fn noun() -> String {
        names::in_words(Self::TYPE.unwrap_or("resource"))
    }

    fn item_path() -> String {
        format!("{ROOT}{}/{{{}}}", Self::PATH, Self::KEY)
    }

    fn type_name(call: &Call) -> &str {
        Self::TYPE.unwrap_or_else(|| call.segment("type"))
    }

    fn id(call: &Call) -> Result<Id> {
        call.caller.resolve(Self::type_name(call), call.segment(Self::KEY))
    }
}

#[derive(Default)]
pub struct Edits {
    pub fields: Fields,
    pub owner: Option<Id>,
    /// What the fields cannot say.
    pub further: Vec<Operation>,
}

/// An edit that has to give the key.
#[derive(Deserialize)]
#[serde(transparent, bound = "")]
struct New<C: Collection>(C::Edit);

impl<C: Collection> JsonSchema for New<C> {
    fn schema_name() -> Cow<'static, str> {
        format!("New{}", C::Item::schema_name()).into()
    }

    fn json_schema(schemas: &mut SchemaGenerator) -> Schema {
        let mut schema = C::Edit::json_schema(schemas);
        schema.insert("required".to_owned(), [C::KEY].into());
        schema.remove("description");
        schema
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Listing {
    /// Part of a name, id, login, email or description.
    search: Given<String>,
    only: Given<Word<Only>>,
    /// Only those at home in this workspace.
    workspace: Given<String>,
    /// Only those placed in this environment.
    environment: Given<String>,
    /// A reference. Only those that lie directly in it.
    parent: Given<String>,
    /// The `next_cursor` of the answer before.
    cursor: Given<String>,
    limit: Given<Limit>,
}

#[derive(Clone, Copy, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Only {
    Active,
    Deactivated,
    Owned,
    Ownerless,
    Services,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Deleting {
    /// A reference to the user or workgroup that takes over what this one owns.
    transfer_to: Given<String>,
    /// For a resource that holds others: whether to delete them too, or to move them to where it was.
    contents: Given<Word<Contents>>,
}

pub fn add<C: Collection>(routes: &mut Routes) {
    routes.add(Method::GET, &C::item_path(), &format!("read-a-{}", C::ID), &format!("Read a {}", C::noun()), read::<C>);
    add_without_reading::<C>(routes);
}

/// For a kind whose reading tells more than its record.
pub fn add_without_reading<C: Collection>(routes: &mut Routes) {
    let (all, one, noun) = (format!("{ROOT}{}", C::PATH), C::item_path(), C::noun());
    routes.add(Method::GET, &all, &format!("list-{}s", C::ID), &format!("List {noun}s"), list::<C>);
    let retry = "Any text. Within a day, a repeat of the request creates nothing and gets the same answer.";
    routes
        .previewed()
        .add(Method::POST, &all, &format!("create-a-{}", C::ID), &format!("Create a {noun}"), create::<C>)
        .takes_header("Idempotency-Key", retry);
    routes
        .previewed()
        .add(Method::PATCH, &one, &format!("change-a-{}", C::ID), &format!("Change a {noun}"), change::<C>)
        .takes_if_match();
    routes
        .previewed()
        .add(Method::DELETE, &one, &format!("delete-a-{}", C::ID), &format!("Delete a {noun}"), delete::<C>)
        .takes_if_match();
    shares::add::<C>(routes);
    log::add_history::<C>(routes);
}

async fn list<C: Collection>(call: Call, query: Listing, (): ()) -> Result<Json<List<C::Item>>, Problem> {
    let places = [(names::WORKSPACE, query.workspace.0), (names::ENVIRONMENT, query.environment.0)];
    let places = places.into_iter().filter_map(|(type_name, key)| Some(call.caller.resolve(type_name, &key?)));
    let selection = Selection {
        type_name: Some(C::type_name(&call)),
        search: query.search.0.as_deref().unwrap_or_default(),
        filter: query.only.0.map_or(Filter::All, |Word(only)| match only {
            Only::Active => Filter::Active,
            Only::Deactivated => Filter::Deactivated,
            Only::Owned => Filter::Owned,
            Only::Ownerless => Filter::Ownerless,
            Only::Services => Filter::Services,
        }),
        places: places.collect::<Result<_>>()?,
        parent: query.parent.0.map(|parent| call.resolve(&parent)).transpose()?,
        ..Selection::default()
    };
    let slice = Paging { cursor: query.cursor, limit: query.limit }.slice();
    Ok(List::of(call.caller.records(&selection, &slice)?, Into::into))
}

async fn create<C: Collection>(
    call: Call,
    _: NoQuery,
    Sent(New(edit)): Sent<New<C>>,
) -> Result<Created<C::Item>, Problem> {
    let Edits { fields, owner, further } = C::edits(edit, &call.caller, Id::NEW)?;
    if fields.key.is_none() {
        return Err(Error::invalid(format!("The field `{}` is missing.", C::KEY)).into());
    }
    let type_name = C::type_name(&call).to_owned();
    let all = format!("{ROOT}{}", C::PATH.replace("{type}", &type_name));
    let creation = match owner {
        Some(owner) => Operation::Register { type_name, fields, owner },
        None => Operation::Create { type_name, fields },
    };
    let retry_key = call.headers.get("idempotency-key").map(|key| key.as_bytes()).filter(|key| !key.is_empty());
    if retry_key.is_some_and(|key| key.len() > limits::NAME) {
        return Err(Error::invalid(format!("An Idempotency-Key is at most {} bytes.", limits::NAME)).into());
    }
    let record = call.caller.create(&[vec![creation], further].concat(), retry_key).await?;
    let address = (format!("{all}/{}", encode(&record.resource.key)), record.version.clone());
    Ok(Created { value: record.into(), address: Some(address) })
}

fn tagged<C: Collection>(record: Record) -> Tagged<C::Item> {
    let version = record.version.clone();
    Tagged(record.into(), version)
}

async fn read<C: Collection>(call: Call, _: NoQuery, (): ()) -> Result<Tagged<C::Item>, Problem> {
    Ok(tagged::<C>(call.caller.record(C::id(&call)?)?))
}

fn expectation(call: &Call, id: Id) -> Result<Vec<Operation>> {
    let version = call.expected_version(|| Ok(call.caller.record(id)?.version))?;
    Ok(version.map(|version| Operation::ExpectVersion { id, version }).into_iter().collect())
}

async fn change<C: Collection>(call: Call, _: NoQuery, Sent(edit): Sent<C::Edit>) -> Result<Tagged<C::Item>, Problem> {
    let id = C::id(&call)?;
    let Edits { fields, further, .. } = C::edits(edit, &call.caller, id)?;
    let update = (!fields.is_empty() || further.is_empty()).then_some(Operation::Update { id, fields });
    let operations = [expectation(&call, id)?, update.into_iter().collect(), further].concat();
    Ok(tagged::<C>(call.caller.update(id, &operations).await?))
}

async fn delete<C: Collection>(call: Call, query: Deleting, (): ()) -> Result<Done, Problem> {
    let (id, heir) = (C::id(&call)?, query.transfer_to.0.map(|heir| call.resolve(&heir)).transpose()?);
    let deletion = match (query.contents.0, heir) {
        (None, heir) => Operation::Delete { id, heir },
        (Some(Word(contents)), None) => Operation::Job(Job::Remove { resource: id, contents }),
        (Some(_), Some(_)) => return Err(Error::invalid("Give `contents` or `transfer_to`, and not both.").into()),
    };
    call.caller.perform(&[expectation(&call, id)?, vec![deletion]].concat()).await?;
    Ok(Done)
}
