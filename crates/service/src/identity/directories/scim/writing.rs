use std::collections::BTreeSet;

use grantbook_engine::{Draft, text};
use grantbook_formats::scim::{Document, Fault, Kind, clean, patch};
use grantbook_model::{Error, ErrorKind, Expiry, Fields, Id, Result, connection::Directory, limits, names};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use serde_json::Value;

use super::{Scim, ScimSearch, own, stored, type_name};
use crate::{
    core::write::Write,
    runtime::{heavy, now},
    store::{database::Stored, entities::scim_documents, save},
};

const MEMBERS: &str = "members";

impl Scim {
    async fn begin(&self) -> Result<Write> {
        let write = self.caller.begin().await?;
        self.caller.at(write.state()).require(names::PROVISION)?;
        Ok(write)
    }

    pub async fn create(&self, kind: Kind, sent: &Value, wanted: &ScimSearch) -> Result<Value, Fault> {
        let mut document = clean(kind, sent)?;
        if kind == Kind::User {
            document.entry("active").or_insert(true.into());
        }
        self.put(self.begin().await?, kind, None, document, wanted).await
    }

    pub async fn replace(&self, kind: Kind, id: &str, sent: &Value, wanted: &ScimSearch) -> Result<Value, Fault> {
        let write = self.begin().await?;
        let row = stored(&write.transaction, write.graph(), kind, id).await?;
        let mut document = clean(kind, sent)?;
        // Leaving it out must reactivate nobody.
        if let Some(active) = self.document(write.graph(), &row, false).remove("active") {
            document.entry("active").or_insert(active);
        }
        self.put(write, kind, Some(row), document, wanted).await
    }

    pub async fn modify(&self, kind: Kind, id: &str, request: &Value, wanted: &ScimSearch) -> Result<Value, Fault> {
        let write = self.begin().await?;
        let row = stored(&write.transaction, write.graph(), kind, id).await?;
        let mut document = self.document(write.graph(), &row, true);
        document.retain(|name, _| !matches!(name.as_str(), "id" | "schemas" | "meta" | "groups"));
        heavy(|| patch(kind, &mut document, request))?;
        self.put(write, kind, Some(row), document, wanted).await
    }

    /// A group is deleted. A user is deactivated, and SCIM no longer sees them.
    pub async fn delete(&self, kind: Kind, id: &str) -> Result<(), Fault> {
        let write = self.begin().await?;
        let row = stored(&write.transaction, write.graph(), kind, id).await?;
        let (id, graph) = (Id::from(row.id), write.graph());
        let outcome = write.draft(|draft| {
            draft.act_for(Directory::Scim);
            if kind == Kind::Group {
                return draft.delete(id, None);
            }
            let external_id = graph.get(id).and_then(|it| it.source.as_ref()).map_or("", |it| &it.external_id);
            draft.provide(names::USER, Some(id), external_id, &Fields::activity(false))?;
            let mut groups = graph.groups_of(id).iter().filter(|it| own(graph, it.0).is_some());
            groups.try_for_each(|it| draft.set_membership(it.0, id, None))
        })?;
        let written = write.store(outcome).await?;
        scim_documents::Entity::delete_by_id((row.organization_id, row.id))
            .exec(written.transaction())
            .await
            .stored()?;
        Ok(written.commit().await.map(drop)?)
    }

    /// Those of the ids that SCIM sees.
    async fn seen(&self, write: &Write, ids: Vec<Id>) -> Result<BTreeSet<Id>> {
        let mut seen = BTreeSet::new();
        for ids in ids.chunks(limits::SCIM_PAGE_SIZE) {
            let rows = self.all().filter(scim_documents::Column::Id.is_in(ids.iter().map(|id| id.get())));
            let rows = rows.select_only().column(scim_documents::Column::Id).into_tuple::<i64>();
            seen.extend(rows.all(&write.transaction).await.stored()?.into_iter().map(Id::from));
        }
        Ok(seen)
    }

    async fn put(
        &self,
        write: Write,
        kind: Kind,
        old: Option<scim_documents::Model>,
        mut document: Document,
        wanted: &ScimSearch,
    ) -> Result<Value, Fault> {
        let (graph, members) = (write.graph(), document.remove(MEMBERS).unwrap_or_default());
        let text = Value::from(document.clone()).to_string();
        if text.len() > limits::SCIM_RESOURCE_BYTES {
            let detail =
                format!("A {} is at most {} KiB, members aside.", kind.name(), limits::SCIM_RESOURCE_BYTES >> 10);
            return Err(Fault { status: 413, kind: None, detail });
        }
        let (document, mut present) = (Value::from(document), old.as_ref().map(|row| Id::from(row.id)));
        let (fields, external_id) = (fields(kind, &document), document["externalId"].as_str().unwrap_or_default());
        let key = fields.key.as_deref().unwrap_or_default().trim();

        // A member that SCIM does not see is left out, so that one stale id holds up no removal beside it.
        let members = members.as_array().into_iter().flatten().filter_map(|it| it["value"].as_str()?.parse().ok());
        let (mut members, new): (BTreeSet<Id>, BTreeSet<Id>) =
            members.partition(|&id| present.is_some_and(|group| graph.membership(group, id).is_some()));
        members.extend(self.seen(&write, new.into_iter().collect()).await?);
        let namesake = graph.find(type_name(kind), key).filter(|it| Some(it.id) != present);
        let is_deleted = self.seen(&write, namesake.iter().map(|it| it.id).collect()).await?.is_empty();

        let mut id = Id::NEW;
        let edit = |draft: &mut Draft| {
            draft.act_for(Directory::Scim);
            match namesake.map(|it| (it, it.source.as_deref().filter(|source| source.directory == Directory::Scim))) {
                None => {}
                Some((user, Some(source))) if is_deleted => {
                    if present.is_none() && !external_id.is_empty() && source.external_id == external_id {
                        present = Some(user.id);
                    } else {
                        // Somebody else, who gets the login and none of the access.
                        draft.update(user.id, &Fields::keyed(&user.former_key()))?;
                    }
                }
                Some(_) => {
                    let adopted = draft
                        .adoptable(type_name(kind), key)
                        .filter(|_| present.is_none() && graph.settings().scim_adopt);
                    let taken = || {
                        Error::new(
                            ErrorKind::Duplicate,
                            format!("Another {} has this {}.", type_name(kind), kind.key()),
                        )
                    };
                    present = Some(adopted.ok_or_else(taken)?);
                }
            }
            id = draft.provide(type_name(kind), present, external_id, &fields)?;
            let mut leavers = graph.members_of(id).filter(|it| !members.contains(&it.0));
            leavers.try_for_each(|it| draft.set_membership(id, it.0, None))?;
            members.iter().try_for_each(|&member| draft.set_membership(id, member, Some(Expiry::NEVER)))
        };
        let outcome = heavy(|| write.draft(edit))?;

        let (now, is_same) = (now().into(), outcome.changes.is_empty());
        let row = scim_documents::Model {
            organization_id: graph.organization().get(),
            id: id.get(),
            created_at: old.as_ref().map_or(now, |old| old.created_at),
            modified_at: old.filter(|old| is_same && old.document == text).map_or(now, |old| old.modified_at),
            document: text,
        };
        let written = write.store(outcome).await?;
        save::upsert::<scim_documents::Entity>(written.transaction(), vec![row.clone()]).await?;
        Ok(self.shown(&written.commit().await?.graph, kind, &row, wanted))
    }
}

/// A name or an email that Grantbook cannot hold stays in the document alone.
fn fields(kind: Kind, document: &Value) -> Fields {
    let key = document[kind.key()].as_str().map(str::to_owned);
    if kind == Kind::Group {
        return Fields { key, ..Fields::default() };
    }
    let parts: Vec<&str> =
        ["givenName", "familyName"].iter().filter_map(|part| document["name"][part].as_str()).collect();
    let name = document["displayName"]
        .as_str()
        .or(document["name"]["formatted"].as_str())
        .map_or_else(|| parts.join(" "), str::to_owned);
    let emails = document["emails"].as_array().into_iter().flatten();
    let email =
        emails.min_by_key(|it| (it["primary"] != true, it["type"] != "work")).and_then(|it| it["value"].as_str());
    let (name, email) =
        (text::line(&name).unwrap_or_default(), text::email(email.unwrap_or_default()).unwrap_or_default());
    Fields { key, name: Some(name), email: Some(email), active: document["active"].as_bool(), ..Fields::default() }
}
