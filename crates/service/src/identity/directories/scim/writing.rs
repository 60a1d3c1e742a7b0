use std::collections::BTreeSet;

use grantbook_engine::{
    Draft,
    identity::{Arrival, Arrivals, Known},
    text,
};
use grantbook_formats::scim::{Document, Fault, Kind, clean, patch};
use grantbook_model::{
    Expiry, Fields, Id, Result,
    connection::Directory,
    limits,
    names::{self, counted},
    trouble::TroubleKind,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use serde_json::Value;

use super::{
    Scim, ScimSearch, attributes, own,
    refusing::{id_at_leaving, report_awaited},
    stored, type_name,
};
use crate::{
    core::write::Write,
    identity::directories::troubles::{Notice, Troubles},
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
        keep_state(&row, &mut document);
        self.put(write, kind, Some(row), document, wanted).await
    }

    pub async fn modify(&self, kind: Kind, id: &str, request: &Value, wanted: &ScimSearch) -> Result<Value, Fault> {
        let write = self.begin().await?;
        let row = stored(&write.transaction, write.graph(), kind, id).await?;
        let mut document = self.document(write.graph(), &row, true);
        document.retain(|name, _| !matches!(name.as_str(), "id" | "schemas" | "meta" | "groups"));
        // Not valid as a state, so that it shows whether the request says anything of it.
        let unstated = Value::from(0);
        document.insert("active".to_owned(), unstated.clone());
        heavy(|| patch(kind, &mut document, request))?;
        let is_shut_out_here =
            own(write.graph(), row.id.into()).is_some_and(|user| !user.active && !user.has_left_directory());
        if is_shut_out_here && document.get("active") == Some(&true.into()) {
            let detail = "This user was deactivated in Grantbook. Reactivate them there, or deactivate them at the provider first.";
            return Err(Fault { status: 409, kind: None, detail: detail.to_owned() });
        }
        if document.get("active") == Some(&unstated) {
            document.remove("active");
            keep_state(&row, &mut document);
        }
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
            // The id may go to somebody else, and must lead to them alone.
            draft.provide(names::USER, Some(id), "", &Fields::activity(false))?;
            let mut groups = graph.groups_of(id).iter().filter(|it| own(graph, it.0).is_some());
            groups.try_for_each(|it| draft.set_membership(it.0, id, None))
        });
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(error) => {
                let name = graph.get(id).map(|resource| resource.key.clone()).unwrap_or_default();
                return Err(self.refuse_edit(write, error, &name).await?);
            }
        };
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
        let listed =
            members.as_array().into_iter().flatten().map(|it| it["value"].as_str().and_then(|id| id.parse().ok()));
        let unreadable = listed.clone().filter(Option::is_none).count();
        let (mut members, new): (BTreeSet<Id>, BTreeSet<Id>) =
            listed.flatten().partition(|&id| present.is_some_and(|group| graph.membership(group, id).is_some()));
        let seen = self.seen(&write, new.iter().copied().collect()).await?;
        let unseen = unreadable + new.len() - seen.len();
        members.extend(seen);
        let email = fields.email.as_deref().unwrap_or_default();
        let arrival =
            Arrival { type_name: type_name(kind), external_id, key, email, is_active: fields.active != Some(false) };
        // A leaver keeps the id that they left with, so that a later request cannot pass their record on either.
        let left_with = present.and_then(|id| id_at_leaving(graph, id)).filter(|&left_with| left_with != external_id);
        let is_successor = left_with.is_some() && !external_id.is_empty() && arrival.is_active;
        if let Some(leaver) = present.filter(|_| is_successor) {
            let state = write.state();
            drop(write);
            return Err(self.refuse_successor(&state.graph, &arrival, leaver).await?);
        }
        let external_id = left_with.unwrap_or(external_id);
        let known = self.known_as(&write, &arrival, present).await?;
        if let Known::Namesake(namesake) = known {
            let state = write.state();
            drop(write);
            return Err(self.refuse_name(&state.graph, kind, &arrival, namesake, present.is_none()).await?);
        }

        let mut id = Id::NEW;
        let edit = |draft: &mut Draft| {
            draft.act_for(Directory::Scim);
            match known {
                Known::Same(same) => {
                    draft.take_over(same, external_id)?;
                    present = Some(same);
                }
                // Somebody else gets the login, and none of the access.
                Known::Departed(departed) => draft.retire_login(departed)?,
                Known::Nobody | Known::Namesake(_) => {}
            }
            let mut fields = fields.clone();
            // So that a new user is one change, and not two.
            if kind == Kind::User && present.is_none() {
                fields.attributes = attributes::attributes(&document);
            }
            id = draft.provide(type_name(kind), present, external_id, &fields)?;
            if kind == Kind::User {
                attributes::follow(draft, id, &document)?;
            }
            let mut leavers = graph.members_of(id).filter(|it| !members.contains(&it.0));
            leavers.try_for_each(|it| draft.set_membership(id, it.0, None))?;
            members.iter().try_for_each(|&member| draft.set_membership(id, member, Some(Expiry::NEVER)))
        };
        let outcome = match heavy(|| write.draft(edit)) {
            Ok(outcome) => outcome,
            Err(error) => return Err(self.refuse_edit(write, error, key).await?),
        };

        let (now, is_same) = (now().into(), outcome.changes.is_empty());
        let row = scim_documents::Model {
            organization_id: graph.organization().get(),
            id: id.get(),
            created_at: old.as_ref().map_or(now, |old| old.created_at),
            modified_at: old.filter(|old| is_same && old.document == text).map_or(now, |old| old.modified_at),
            document: text,
            is_mapped: true,
        };
        let written = write.store(outcome).await?;
        save::upsert::<scim_documents::Entity>(written.transaction(), vec![row.clone()]).await?;
        let troubles = Troubles::of(self.caller.graph(), Directory::Scim);
        if let Known::Same(user) = known {
            troubles.settle_for(written.transaction(), TroubleKind::SkippedUser, user).await?;
            report_awaited(&troubles, &written).await?;
        }
        if unseen > 0 {
            let members = counted(unseen, "member was", "members were");
            let message = format!("{members} left out of “{key}”, as SCIM has no user or group with their id.");
            let notice = Notice { kind: TroubleKind::SkippedUser, subject: id.to_string(), message, user: None };
            troubles.raise(written.transaction(), notice).await?;
        }
        Ok(self.shown(&written.commit().await?.graph, kind, &row, wanted))
    }

    /// Who else has the name. `present` is the one that is being changed, which can take over no other.
    async fn known_as(&self, write: &Write, arrival: &Arrival<'_>, present: Option<Id>) -> Result<Known> {
        let graph = write.graph();
        let arrivals = Arrivals::new(graph, Directory::Scim, graph.settings().scim_adopt, now());
        Ok(match arrivals.by_name(graph, arrival) {
            Known::Same(id) | Known::Namesake(id) if Some(id) == present => Known::Nobody,
            Known::Same(_) if present.is_some() && graph.id_of(arrival.type_name, arrival.key).is_none() => {
                Known::Nobody
            }
            Known::Same(id) if present.is_some() => Known::Namesake(id),
            Known::Namesake(id) if own(graph, id).is_some() && self.seen(write, vec![id]).await?.is_empty() => {
                Known::Departed(id)
            }
            known @ (Known::Nobody | Known::Same(_) | Known::Departed(_) | Known::Namesake(_)) => known,
        })
    }
}

/// What the provider last said, and not what was read back: that may be a deactivation by hand.
fn keep_state(row: &scim_documents::Model, document: &mut Document) {
    if let Some(active) = serde_json::from_str::<Document>(&row.document).unwrap_or_default().remove("active") {
        document.entry("active").or_insert(active);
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
