use grantbook_engine::Graph;
use grantbook_formats::scim::{Document, ENTERPRISE, Fault, Filter, Kind, project};
use grantbook_model::{Id, Resource, Timestamp, limits};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select};
use serde_json::{Value, json};

use super::{Scim, kind_of, own, stored, type_name};
use crate::store::{database::Stored, entities::scim_documents};

#[derive(Default)]
pub struct ScimSearch {
    pub filter: Option<String>,
    /// From 1.
    pub start: Option<i64>,
    pub count: Option<i64>,
    pub attributes: Vec<String>,
    pub excluded: Vec<String>,
}

impl ScimSearch {
    /// Listing a large group's members is most of the work, and Entra asks to leave them out.
    fn wants_members(&self) -> bool {
        let mut probe = Document::from_iter([("members".to_owned(), json!([{ "value": "" }]))]);
        project(Kind::Group, &mut probe, &self.attributes, &self.excluded);
        !probe.is_empty()
    }
}

impl Scim {
    /// What was sent, with the state, the members and the groups as the graph has them.
    pub(super) fn document(&self, graph: &Graph, row: &scim_documents::Model, with_members: bool) -> Document {
        let mut document: Document = serde_json::from_str(&row.document).unwrap_or_default();
        let Some(resource) = graph.get(row.id.into()) else { return document };
        let link = |other: &Resource| json!({ "value": other.id, "$ref": self.location(other) });
        let members =
            graph.members_of(resource.id).take_while(|_| with_members).filter_map(|it| graph.get(it.0)).map(link);
        let groups = graph.groups_of(resource.id).iter().filter_map(|it| own(graph, it.0));
        let groups = groups.map(|it| json!({ "value": it.id, "$ref": self.location(it), "display": it.key }));
        let kind = kind_of(resource);
        let (name, links): (_, Vec<Value>) =
            if kind == Kind::User { ("groups", groups.collect()) } else { ("members", members.collect()) };
        document.extend((!links.is_empty()).then(|| (name.to_owned(), links.into())));
        // A provider that removes `active` from its own leaver reads it back as removed. They stay deactivated.
        let is_shut_out_here = !resource.active && !resource.has_left_directory();
        if kind == Kind::User && (document.contains_key("active") || is_shut_out_here) {
            document.insert("active".to_owned(), resource.active.into());
        }

        let schemas = [kind.urn()].into_iter().chain(document.contains_key(ENTERPRISE).then(|| ENTERPRISE.to_owned()));
        let [created, modified] = [row.created_at, row.modified_at].map(Timestamp::from);
        let meta = json!({ "resourceType": kind.name(), "created": created, "lastModified": modified, "location": self.location(resource) });
        document.extend(
            [("schemas", schemas.collect()), ("id", json!(resource.id)), ("meta", meta)]
                .map(|it| (it.0.to_owned(), it.1)),
        );
        document
    }

    pub(super) fn shown(&self, graph: &Graph, kind: Kind, row: &scim_documents::Model, wanted: &ScimSearch) -> Value {
        let mut document = self.document(graph, row, kind == Kind::Group && wanted.wants_members());
        project(kind, &mut document, &wanted.attributes, &wanted.excluded);
        document.into()
    }

    pub async fn get(&self, kind: Kind, id: &str, wanted: &ScimSearch) -> Result<Value, Fault> {
        let row = stored(self.caller.service.database(), self.caller.graph(), kind, id).await?;
        Ok(self.shown(self.caller.graph(), kind, &row, wanted))
    }

    /// How many match, the index of the first one given, and the page. The oldest come first, so new ones shift no page.
    pub async fn search(&self, kinds: &[Kind], search: &ScimSearch) -> Result<(usize, usize, Vec<Value>), Fault> {
        let mut found = Vec::new();
        for &kind in kinds {
            found.extend(self.matching(kind, search.filter.as_deref()).await?);
        }
        let start = search.start.unwrap_or(1).max(1) as usize;
        let count =
            search.count.map_or(limits::SCIM_PAGE_SIZE, |count| count.clamp(0, limits::SCIM_PAGE_SIZE as i64) as usize);
        let page: Vec<i64> = found.iter().skip(start - 1).take(count).copied().collect();
        let graph = self.caller.graph();
        let show =
            |row: &scim_documents::Model| Some(self.shown(graph, kind_of(graph.get(row.id.into())?), row, search));
        Ok((found.len(), start, self.rows(&page).await?.iter().filter_map(show).collect()))
    }

    pub(super) fn all(&self) -> Select<scim_documents::Entity> {
        let all = scim_documents::Entity::find()
            .filter(scim_documents::Column::OrganizationId.eq(self.caller.organization().get()));
        all.order_by_asc(scim_documents::Column::CreatedAt).order_by_asc(scim_documents::Column::Id)
    }

    async fn rows(&self, ids: &[i64]) -> Result<Vec<scim_documents::Model>, Fault> {
        let rows = self.all().filter(scim_documents::Column::Id.is_in(ids.iter().copied()));
        Ok(rows.all(self.caller.service.database()).await.stored()?)
    }

    async fn matching(&self, kind: Kind, text: Option<&str>) -> Result<Vec<i64>, Fault> {
        let (graph, text) = (self.caller.graph(), text.filter(|text| !text.trim().is_empty()));
        let filter = text.map(|text| Filter::parse(kind, text)).transpose()?;
        let mut ids = match filter.as_ref().and_then(|filter| indexed(graph, kind, filter)) {
            Some(ids) => ids.into_iter().map(Id::get).collect(),
            None => {
                let ids = self.all().select_only().column(scim_documents::Column::Id);
                ids.into_tuple::<i64>().all(self.caller.service.database()).await.stored()?
            }
        };
        ids.retain(|&id| own(graph, id.into()).is_some_and(|it| kind_of(it) == kind));
        let Some(filter) = filter else { return Ok(ids) };
        let with_members = text.is_some_and(|text| text.to_ascii_lowercase().contains("members"));
        let mut matching = Vec::new();
        for ids in ids.chunks(limits::SCIM_PAGE_SIZE) {
            let rows = self.rows(ids).await?.into_iter();
            matching.extend(
                rows.filter(|row| filter.matches(&self.document(graph, row, with_members).into())).map(|row| row.id),
            );
        }
        Ok(matching)
    }
}

/// The only candidates, for the filters that clients send before each write.
fn indexed(graph: &Graph, kind: Kind, filter: &Filter) -> Option<Vec<Id>> {
    filter.required().into_iter().find_map(|(name, value)| match (name, value.as_str()?) {
        ("id", id) => Some(id.parse().into_iter().collect()),
        ("externalId", id) => {
            let all = graph.all_of(type_name(kind));
            Some(
                all.filter(|it| it.source.as_ref().is_some_and(|source| source.external_id == id))
                    .map(|it| it.id)
                    .collect(),
            )
        }
        (name, key) if name == kind.key() => Some(graph.id_of(type_name(kind), key.trim()).into_iter().collect()),
        _ => None,
    })
}
