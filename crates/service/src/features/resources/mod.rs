//! Resources by their keys, as programs read and write them.

mod receipts;

use std::collections::BTreeMap;

use grantbook_engine::{Access, configuration_version, version_of};
use grantbook_model::{Currency, Error, Id, Operation, Resource, Result, Settings, names};

use crate::core::caller::Caller;

#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Record {
    /// With its topmost ancestor's workspace and environment.
    pub resource: Resource,
    pub version: String,
    /// The keys of the workspaces and environments that it names, where the caller may know them.
    pub places: BTreeMap<Id, String>,
    /// For one with a parent: that one's reference, if the caller may know it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub parent: Option<String>,
    /// For a user with a manager: that one's login, if the caller may know it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub manager: Option<String>,
    pub currency: Currency,
    /// The name of the directory that owns it.
    pub source: Option<String>,
}

impl Caller {
    /// The id of something that the caller may refer to.
    pub fn resolve(&self, type_name: &str, key: &str) -> Result<Id> {
        Ok(self.access().find(type_name, key)?.id)
    }

    /// Whoever has a share on the resource, even if hidden, provided that the caller may share it.
    pub fn share_holder(&self, resource: Id, type_name: &str, key: &str) -> Option<Id> {
        let holder =
            self.graph().id_of(type_name, key).filter(|&holder| self.graph().share(resource, holder).is_some());
        holder.filter(|_| self.access().may_operate(names::SHARE, resource))
    }

    /// A resource, even a hidden one, if it is shared with this workgroup and the caller owns that.
    pub fn shared_with_own(&self, workgroup: Id, type_name: &str, key: &str) -> Option<Id> {
        let resource = self.graph().id_of(type_name, key).filter(|_| self.access().owns_workgroup(workgroup))?;
        self.graph().share(resource, workgroup).filter(|share| share.expires.is_live(self.now)).map(|_| resource)
    }

    /// Everybody may read their own account.
    pub fn record(&self, id: Id) -> Result<Record> {
        let access = self.access();
        Ok(record(&access, if id == self.user { self.account()? } else { access.viewed(id)? }))
    }

    /// Performs the operations on a resource that the caller may view, and returns what they made of it.
    pub async fn update(&self, id: Id, operations: &[Operation]) -> Result<Record> {
        self.record(id)?;
        self.change(operations).await?.0.just_written(id)
    }

    pub(crate) fn just_written(&self, id: Id) -> Result<Record> {
        Ok(record(&self.access(), self.graph().get(id).ok_or_else(Error::not_found)?))
    }

    pub fn currency(&self) -> Currency {
        self.graph().settings().currency
    }

    /// The settings, and a version that covers the types too.
    pub fn configuration(&self) -> (Settings, String) {
        (self.graph().settings().clone(), configuration_version(self.graph()))
    }
}

pub fn record(access: &Access, resource: &Resource) -> Record {
    let top = access.graph.top_of(resource);
    let placed = Resource { workspace: top.workspace, environment: top.environment, ..resource.clone() };
    let places = placed.places().filter_map(|id| Some((id, access.named(id).ok()?.key.clone())));
    Record {
        version: version_of(resource),
        places: places.collect(),
        parent: resource.parent.and_then(|id| access.named(id).ok()).map(Resource::reference),
        manager: resource.manager().and_then(|id| access.named(id).ok()).map(|it| it.key.clone()),
        resource: placed,
        currency: access.graph.settings().currency,
        source: access.graph.origin(resource).map(|origin| origin.name),
    }
}
