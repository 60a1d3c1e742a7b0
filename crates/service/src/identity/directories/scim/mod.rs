//! SCIM's users and groups. It sees and changes only those that it made or adopted.

mod attributes;
mod reading;
mod refusing;
mod writing;

use grantbook_engine::Graph;
use grantbook_formats::scim::{Fault, Kind};
use grantbook_model::{Door, Id, Resource, Result, connection::Directory, names};
use sea_orm::{ConnectionTrait, EntityTrait};

pub use self::reading::ScimSearch;
use crate::{
    core::caller::Caller,
    store::{database::Stored, entities::scim_documents},
};

/// A caller who has `provision`.
pub struct Scim {
    caller: Caller,
    /// What locations start with.
    base: String,
}

impl Caller {
    pub fn scim(self, base: String) -> Result<Scim> {
        self.require(names::PROVISION)?;
        Ok(Scim { caller: Caller { door: Door::Scim, ..self }, base })
    }
}

fn type_name(kind: Kind) -> &'static str {
    if kind == Kind::User { names::USER } else { names::WORKGROUP }
}

fn kind_of(resource: &Resource) -> Kind {
    if resource.is(names::USER) { Kind::User } else { Kind::Group }
}

fn own(graph: &Graph, id: Id) -> Option<&Resource> {
    graph.get(id).filter(|it| it.directory() == Some(Directory::Scim))
}

/// A user whom SCIM has deleted is still its own, but has no document.
async fn stored(
    from: &impl ConnectionTrait,
    graph: &Graph,
    kind: Kind,
    id: &str,
) -> Result<scim_documents::Model, Fault> {
    let missing = || Fault { status: 404, kind: None, detail: format!("There is no such {}.", kind.name()) };
    let resource =
        id.parse().ok().and_then(|id| own(graph, id)).filter(|it| kind_of(it) == kind).ok_or_else(missing)?;
    let row = scim_documents::Entity::find_by_id((graph.organization().get(), resource.id.get()));
    row.one(from).await.stored()?.ok_or_else(missing)
}

impl Scim {
    pub fn base(&self) -> &str {
        &self.base
    }

    fn location(&self, resource: &Resource) -> String {
        format!("{}/{}s/{}", self.base, kind_of(resource).name(), resource.id)
    }
}
