//! Builds an organization's graph from the tables.

use std::{
    collections::{BTreeMap, HashMap},
    str::FromStr,
};

use grantbook_engine::Loading;
use grantbook_model::{
    Action, Amount, ApiKey, BudgetCode, Change, Details, Expiry, Id, OwnerProperty, Permission, Resource, ResourceType,
    Result, Role, Settings, Share, Timestamp, User, Workspace,
    connection::{Connection, Directory, FormerSource, Source},
    gate::Address,
};
use sea_orm::{
    ConnectionTrait, EntityTrait, QueryFilter,
    sea_query::{Expr, ExprTrait},
};
use time::OffsetDateTime;

use super::{
    database::{Stored, internal, sql},
    entities::*,
    history,
    state::{Head, State},
};
use crate::runtime::{heavy, heavy_if};

const ROWS_PER_READ: usize = 10_000;

/// The connection must see one moment: a snapshot, or a transaction that holds the organization's lock.
pub async fn state(from: &impl ConnectionTrait, organization: Id) -> Result<State> {
    let row = history::organization(from, organization).await?;
    let mut graph = Loading::new(organization);
    let share_with = row.share_with.iter().map(|kind| parse(kind)).collect::<Result<_>>()?;
    let settings = Settings {
        shares_need_role: row.shares_need_role,
        share_with,
        return_urls: row.return_urls.clone(),
        currency: parse(&row.currency)?,
        require_second_factor: row.require_second_factor,
        scim_adopt: row.scim_adopt,
        separations: serde_json::from_str(&row.separations).map_err(internal)?,
    };
    graph.apply(&Change::Settings { before: Settings::default(), after: settings });
    load_types(from, &mut graph).await?;
    load_resources(from, &mut graph).await?;
    load_links(from, &mut graph).await?;
    for row in all::<api_keys::Entity>(from, &graph).await? {
        let (id, user, created) = (row.id.into(), row.user_id.into(), row.created_at.into());
        let key = ApiKey { id, user, name: row.name, created, expires: expiry(row.expires_at) };
        graph.apply(&Change::Key { before: None, after: Some(Box::new(key)) });
    }
    for connections::Model { id, key, name, enabled, protocol, .. } in all::<connections::Entity>(from, &graph).await? {
        let protocol = serde_json::from_str(&protocol).map_err(internal)?;
        let after = Some(Box::new(Connection { id: id.into(), key, name, enabled, protocol }));
        graph.apply(&Change::Connection { before: None, after, new_secret: false });
    }
    Ok(State { head: Head::of(row), graph: heavy(|| graph.finish()) })
}

async fn all<E: EntityTrait>(from: &impl ConnectionTrait, graph: &Loading) -> Result<Vec<E::Model>> {
    E::find().filter(Expr::col("organization_id").eq(graph.organization().get())).all(from).await.stored()
}

/// For the large tables, so that their rows are never all in memory.
async fn each<E: EntityTrait>(
    from: &impl ConnectionTrait,
    graph: &mut Loading,
    mut change: impl FnMut(E::Model) -> Result<Change>,
) -> Result<()> {
    let (table, organization) = (E::default().table_name(), graph.organization().get());
    let declaration = format!(
        "DECLARE all_{table} NO SCROLL CURSOR FOR SELECT * FROM {table} WHERE organization_id = {organization}"
    );
    from.execute_unprepared(&declaration).await.stored()?;
    loop {
        let rows = E::find()
            .from_raw_sql(sql(&format!("FETCH {ROWS_PER_READ} FROM all_{table}"), []))
            .all(from)
            .await
            .stored()?;
        let is_last = rows.len() < ROWS_PER_READ;
        heavy_if(!is_last, || rows.into_iter().try_for_each(|row| change(row).map(|change| graph.apply(&change))))?;
        if is_last {
            return from.execute_unprepared(&format!("CLOSE all_{table}")).await.stored().map(drop);
        }
    }
}

fn parse<T: FromStr>(word: &str) -> Result<T> {
    word.parse().map_err(|_| internal(format!("the database holds the unknown value {word:?}")))
}

fn from_json<T: serde::de::DeserializeOwned + Default>(column: Option<String>) -> Result<T> {
    column.map_or_else(|| Ok(T::default()), |json| serde_json::from_str(&json).map_err(internal))
}

fn expiry(expires_at: Option<OffsetDateTime>) -> Expiry {
    expires_at.map(Timestamp::from).into()
}

async fn load_types(from: &impl ConnectionTrait, graph: &mut Loading) -> Result<()> {
    let mut actions: HashMap<String, Vec<Action>> = HashMap::new();
    for row in all::<actions::Entity>(from, graph).await? {
        let level = row.level.as_deref().map(parse).transpose()?;
        actions.entry(row.type_name).or_default().push(Action { name: row.name, level });
    }
    let mut parents: HashMap<String, BTreeMap<String, String>> = HashMap::new();
    for row in all::<type_parents::Entity>(from, graph).await? {
        parents.entry(row.type_name).or_default().insert(row.parent_type, row.action);
    }
    for row in all::<resource_types::Entity>(from, graph).await? {
        let matches = row.owner_matches.as_deref().map(parse).transpose()?;
        let mut definition = ResourceType {
            actions: actions.remove(&row.name).unwrap_or_default(),
            parents: parents.remove(&row.name).unwrap_or_default(),
            name: row.name.into(),
            label: row.label,
            stored: row.stored,
            shares_need_role: row.shares_need_role,
            owner: row.owner_property.zip(matches).map(|(property, matches)| OwnerProperty { property, matches }),
        };
        definition.sort_actions();
        graph.apply(&Change::Type { before: None, after: Some(Box::new(definition)) });
    }
    Ok(())
}

async fn load_resources(from: &impl ConnectionTrait, graph: &mut Loading) -> Result<()> {
    let mut details: HashMap<i64, Details> = HashMap::new();
    details.extend(roles(from, graph).await?.into_iter().map(|(id, role)| (id, Details::Role(Box::new(role)))));
    for row in all::<users::Entity>(from, graph).await? {
        let user = User { kind: parse(&row.kind)?, email: row.email, manager: row.manager_id.map(Id::from) };
        details.insert(row.id, Details::User(Box::new(user)));
    }
    for row in all::<workgroups::Entity>(from, graph).await?.into_iter().filter(|row| row.rule.is_some()) {
        details.insert(row.id, Details::of_rule(from_json(row.rule)?));
    }
    for workspaces::Model { id, provider, credential_reference, .. } in all::<workspaces::Entity>(from, graph).await? {
        details.insert(id, Details::Workspace(Box::new(Workspace { provider, credential_reference })));
    }
    for row in all::<budget_codes::Entity>(from, graph).await? {
        let code = BudgetCode {
            soft_quota: row.soft_quota.map(|quota| Amount(quota.into())),
            hard_quota: row.hard_quota.map(|quota| Amount(quota.into())),
        };
        details.insert(row.id, Details::BudgetCode(Box::new(code)));
    }
    let mut sources = HashMap::new();
    for sources::Model { id, connection_id, external_id, active, .. } in all::<sources::Entity>(from, graph).await? {
        let directory = connection_id.map_or(Directory::Scim, |id| Directory::Connection(id.into()));
        sources.insert(id, Box::new(Source { directory, external_id, active }));
    }
    let mut marks = HashMap::new();
    for former_sources::Model { id, directory, external_id, active, tie, .. } in
        all::<former_sources::Entity>(from, graph).await?
    {
        marks
            .insert(id, Box::new(FormerSource { directory, external_id, active, tie: tie.parse().map_err(internal)? }));
    }
    let created = |row: resources::Model| {
        let resource = Resource {
            id: row.id.into(),
            type_name: row.type_name.into(),
            key: row.key,
            name: row.name,
            description: row.description,
            workspace: row.workspace_id.map(Id::from),
            environment: row.environment_id.map(Id::from),
            parent: row.parent_id.map(Id::from),
            active: row.active,
            attributes: from_json(row.attributes)?,
            creator: row.creator_id.map(Id::from),
            details: details.remove(&row.id).unwrap_or(Details::Plain),
            source: sources.remove(&row.id),
            former_source: marks.remove(&row.id),
            address: row.address.map(|url| Box::new(Address { url, writes: row.address_writes })),
        };
        Ok(Change::Resource { before: None, after: Some(Box::new(resource)) })
    };
    each::<resources::Entity>(from, graph, created).await
}

async fn roles(from: &impl ConnectionTrait, graph: &Loading) -> Result<HashMap<i64, Role>> {
    let mut roles: HashMap<i64, Role> = HashMap::new();
    for row in all::<roles::Entity>(from, graph).await? {
        let reserved = row.reserved.as_deref().map(parse).transpose()?;
        roles.insert(row.id, Role { reserved, shareable: row.shareable, ..Role::default() });
    }
    for row in all::<replacements::Entity>(from, graph).await? {
        roles.entry(row.role_id).or_default().replacements.insert(row.workspace_id.into(), Vec::new());
    }
    let mut permissions = all::<permissions::Entity>(from, graph).await?;
    permissions.sort_by_key(|row| row.position);
    for row in permissions {
        let role = roles.entry(row.role_id).or_default();
        let set = match row.workspace_id {
            Some(workspace) => role.replacements.entry(workspace.into()).or_default(),
            None => &mut role.permissions,
        };
        set.push(Permission {
            type_name: row.type_name,
            actions: row.actions,
            reach: parse(&row.reach)?,
            when: from_json(row.conditions)?,
            environments: row.environment_ids.into_iter().map(Id::from).collect(),
        });
    }
    Ok(roles)
}

async fn load_links(from: &impl ConnectionTrait, graph: &mut Loading) -> Result<()> {
    let membership = |row: memberships::Model| {
        let (workgroup, member) = (row.workgroup_id.into(), row.member_id.into());
        Ok(Change::Membership { workgroup, member, before: None, after: Some(expiry(row.expires_at)) })
    };
    let assignment = |row: assignments::Model| {
        let [holder, role, scope] = [row.holder_id, row.role_id, row.scope_id].map(Id::from);
        Ok(Change::Assignment { holder, role, scope, before: None, after: Some(expiry(row.expires_at)) })
    };
    let share = |row: shares::Model| {
        let share = Share { level: parse(&row.level)?, expires: expiry(row.expires_at) };
        Ok(Change::Share {
            resource: row.resource_id.into(),
            holder: row.holder_id.into(),
            before: None,
            after: Some(share),
        })
    };
    each::<memberships::Entity>(from, graph, membership).await?;
    each::<assignments::Entity>(from, graph, assignment).await?;
    each::<shares::Entity>(from, graph, share).await
}
