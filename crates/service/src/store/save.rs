//! Writes the net effect of a list of changes, in few statements however long it is.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_engine::Graph;
use grantbook_model::{Change, Id, Result};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, IdenStatic, IntoActiveModel, Iterable, PrimaryKeyToColumn, QueryFilter,
    sea_query::OnConflict,
};

use super::{
    database::{Stored, sql},
    entities::*,
    rows::{self, ResourceRows, expires_at},
};

/// Postgres takes 65,535 parameters. Each connection also keeps its last hundred statements, so long ones hold memory.
const ROWS_PER_STATEMENT: usize = 500;

/// The keys that changed, each with whether its row was there before the first change.
type Touched<const N: usize> = BTreeMap<[Id; N], bool>;

#[derive(Default)]
struct Effect<'a> {
    settings: bool,
    types: BTreeSet<&'a str>,
    resources: BTreeSet<Id>,
    memberships: Touched<2>,
    assignments: Touched<3>,
    shares: Touched<2>,
    keys: BTreeSet<Id>,
    connections: BTreeSet<Id>,
    /// Those that a directory has stopped owning.
    released: Vec<[Id; 1]>,
    /// Those that had a former source.
    marked: Vec<[Id; 1]>,
}

impl<'a> Effect<'a> {
    fn of(changes: &'a [Change]) -> Effect<'a> {
        let mut effect = Effect::default();
        for change in changes {
            match change {
                Change::Settings { .. } => effect.settings = true,
                Change::Type { before, after } => effect.types.extend(before.iter().chain(after).map(|it| &*it.name)),
                Change::Resource { before, after } => {
                    effect.resources.extend(change.subjects());
                    let is_local = after.as_ref().is_some_and(|it| it.source.is_none());
                    effect
                        .released
                        .extend(before.iter().filter(|it| is_local && it.source.is_some()).map(|it| [it.id]));
                    effect.marked.extend(before.iter().filter(|it| it.former_source.is_some()).map(|it| [it.id]));
                }
                Change::Connection { before, after, .. } => {
                    effect.connections.extend(before.iter().chain(after).map(|it| it.id))
                }
                &Change::Membership { workgroup, member, before, .. } => {
                    effect.memberships.entry([workgroup, member]).or_insert(before.is_some());
                }
                &Change::Assignment { holder, role, scope, before, .. } => {
                    effect.assignments.entry([holder, role, scope]).or_insert(before.is_some());
                }
                &Change::Share { resource, holder, before, .. } => {
                    effect.shares.entry([resource, holder]).or_insert(before.is_some());
                }
                Change::Key { before, after } => effect.keys.extend(before.iter().chain(after).map(|key| key.id)),
                // Secrets are stored by whoever has them.
                Change::Credential { .. } | Change::Approval(_) => {}
            }
        }
        effect
    }
}

/// `graph` is the state after the changes. The order of the steps follows the foreign keys.
pub async fn changes(to: &impl ConnectionTrait, graph: &Graph, changes: &[Change]) -> Result<()> {
    let organization = graph.organization().get();
    let effect = Effect::of(changes);
    if effect.settings {
        let row = rows::settings(graph);
        let update = organizations::Entity::update_many().set(row).filter(organizations::Column::Id.eq(organization));
        update.exec(to).await.stored()?;
    }
    delete::<memberships::Entity, 2>(to, organization, stored(&effect.memberships)).await?;
    delete::<assignments::Entity, 3>(to, organization, stored(&effect.assignments)).await?;
    delete::<shares::Entity, 2>(to, organization, stored(&effect.shares)).await?;
    let revoked = effect.keys.iter().filter(|&&id| graph.key(id).is_none()).map(|&id| [id]).collect();
    delete::<api_keys::Entity, 1>(to, organization, revoked).await?;
    let removed = effect.connections.iter().filter(|&&id| graph.connection(id).is_none()).map(|&id| [id]).collect();
    delete::<connections::Entity, 1>(to, organization, removed).await?;
    let connections = effect.connections.iter().filter_map(|&id| graph.connection(id).cloned());
    upsert::<connections::Entity>(to, connections.map(|it| rows::connection(organization, it)).collect()).await?;
    delete::<sources::Entity, 1>(to, organization, effect.released.clone()).await?;
    delete::<former_sources::Entity, 1>(to, organization, effect.marked.clone()).await?;
    save_types(to, graph, &effect.types).await?;
    save_resources(to, graph, &effect.resources).await?;
    insert_links(to, graph, &effect).await?;
    let keys = effect.keys.iter().filter_map(|&id| graph.key(id)).map(|key| rows::api_key(organization, key));
    insert::<api_keys::Entity>(to, keys.collect()).await?;
    for &name in effect.types.iter().filter(|name| graph.resource_type(name).is_none()) {
        resource_types::Entity::delete_by_id((organization, name.to_owned())).exec(to).await.stored()?;
    }
    Ok(())
}

fn stored<const N: usize>(touched: &Touched<N>) -> Vec<[Id; N]> {
    touched.iter().filter(|(_, was_there)| **was_there).map(|(key, _)| *key).collect()
}

async fn save_types(to: &impl ConnectionTrait, graph: &Graph, names: &BTreeSet<&str>) -> Result<()> {
    if names.is_empty() {
        return Ok(());
    }
    let organization = graph.organization().get();
    let (types, actions): (Vec<_>, Vec<_>) = names
        .iter()
        .filter_map(|name| graph.resource_type(name))
        .map(|it| rows::resource_type(organization, it))
        .unzip();
    upsert::<resource_types::Entity>(to, types).await?;
    let outdated = actions::Entity::delete_many()
        .filter(actions::Column::OrganizationId.eq(organization))
        .filter(actions::Column::TypeName.is_in(names.iter().copied()));
    outdated.exec(to).await.stored()?;
    insert::<actions::Entity>(to, actions.into_iter().flatten().collect()).await?;
    let outdated = type_parents::Entity::delete_many()
        .filter(type_parents::Column::OrganizationId.eq(organization))
        .filter(type_parents::Column::TypeName.is_in(names.iter().copied()));
    outdated.exec(to).await.stored()?;
    let definitions = names.iter().filter_map(|name| graph.resource_type(name));
    insert::<type_parents::Entity>(to, definitions.flat_map(|it| rows::type_parents(organization, it)).collect()).await
}

async fn save_resources(to: &impl ConnectionTrait, graph: &Graph, ids: &BTreeSet<Id>) -> Result<()> {
    let organization = graph.organization().get();
    let mut rows = ResourceRows::default();
    ids.iter().filter_map(|&id| graph.get(id)).for_each(|resource| rows.add(organization, resource));
    let gone: Vec<[Id; 1]> = ids.iter().filter(|&&id| graph.get(id).is_none()).map(|&id| [id]).collect();

    let roles: Vec<[Id; 1]> = rows.roles.iter().map(|role| [role.id.into()]).chain(gone.iter().copied()).collect();
    delete::<permissions::Entity, 1>(to, organization, roles.clone()).await?;
    delete::<replacements::Entity, 1>(to, organization, roles).await?;
    delete::<resources::Entity, 1>(to, organization, gone).await?;

    upsert::<resources::Entity>(to, rows.resources).await?;
    upsert::<sources::Entity>(to, rows.sources).await?;
    upsert::<former_sources::Entity>(to, rows.former_sources).await?;
    upsert::<users::Entity>(to, rows.users).await?;
    upsert::<workgroups::Entity>(to, rows.workgroups).await?;
    upsert::<workspaces::Entity>(to, rows.workspaces).await?;
    upsert::<budget_codes::Entity>(to, rows.budget_codes).await?;
    upsert::<roles::Entity>(to, rows.roles).await?;
    insert::<replacements::Entity>(to, rows.replacements).await?;
    insert::<permissions::Entity>(to, rows.permissions).await
}

async fn insert_links(to: &impl ConnectionTrait, graph: &Graph, effect: &Effect<'_>) -> Result<()> {
    let organization_id = graph.organization().get();
    let memberships = effect.memberships.keys().filter_map(|&[workgroup, member]| {
        let expires_at = expires_at(graph.membership(workgroup, member)?);
        Some(memberships::Model { organization_id, workgroup_id: workgroup.get(), member_id: member.get(), expires_at })
    });
    insert::<memberships::Entity>(to, memberships.collect()).await?;

    let assignments = effect.assignments.keys().filter_map(|&[holder, role, scope]| {
        let expires_at = expires_at(graph.assignment(holder, role, scope)?);
        let [holder_id, role_id, scope_id] = [holder, role, scope].map(Id::get);
        Some(assignments::Model { organization_id, holder_id, role_id, scope_id, expires_at })
    });
    insert::<assignments::Entity>(to, assignments.collect()).await?;

    let shares = effect.shares.keys().filter_map(|&[resource, holder]| {
        let share = graph.share(resource, holder)?;
        let (level, expires_at) = (rows::word(share.level), expires_at(share.expires));
        Some(shares::Model { organization_id, resource_id: resource.get(), holder_id: holder.get(), level, expires_at })
    });
    insert::<shares::Entity>(to, shares.collect()).await
}

pub async fn insert<E: EntityTrait>(to: &impl ConnectionTrait, rows: Vec<E::Model>) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    insert_or::<E>(to, rows, None).await
}

/// Inserts each row, or overwrites the one with its primary key.
pub async fn upsert<E: EntityTrait>(to: &impl ConnectionTrait, rows: Vec<E::Model>) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    let mut on_conflict = OnConflict::columns(E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column));
    let others: Vec<E::Column> = E::Column::iter().filter(|&it| E::PrimaryKey::from_column(it).is_none()).collect();
    if others.is_empty() {
        on_conflict.do_nothing();
    } else {
        on_conflict.update_columns(others);
    }
    insert_or::<E>(to, rows, Some(on_conflict)).await
}

async fn insert_or<E: EntityTrait>(
    to: &impl ConnectionTrait,
    mut rows: Vec<E::Model>,
    on_conflict: Option<OnConflict>,
) -> Result<()>
where
    E::Model: IntoActiveModel<E::ActiveModel>,
{
    while !rows.is_empty() {
        let chunk = rows.split_off(rows.len().saturating_sub(ROWS_PER_STATEMENT));
        let mut statement = E::insert_many(chunk.into_iter().map(IntoActiveModel::into_active_model));
        if let Some(on_conflict) = &on_conflict {
            statement = statement.on_conflict(on_conflict.clone());
        }
        statement.exec_without_returning(to).await.stored()?;
    }
    Ok(())
}

/// Deletes the rows whose primary key starts with the organization and one of these keys.
async fn delete<E: EntityTrait, const N: usize>(
    to: &impl ConnectionTrait,
    organization: i64,
    keys: Vec<[Id; N]>,
) -> Result<()> {
    if keys.is_empty() {
        return Ok(());
    }
    let columns: Vec<&str> = E::PrimaryKey::iter().skip(1).take(N).map(|key| key.as_str()).collect();
    let arrays: Vec<String> = (0..N).map(|column| format!("${}::bigint[]", column + 2)).collect();
    let text = format!(
        "DELETE FROM {} WHERE organization_id = $1 AND ({}) IN (SELECT * FROM unnest({}))",
        E::default().table_name(),
        columns.join(", "),
        arrays.join(", ")
    );
    let values = (0..N).map(|column| keys.iter().map(|key| key[column].get()).collect::<Vec<i64>>().into());
    let statement = sql(&text, [organization.into()].into_iter().chain(values));
    to.execute_raw(statement).await.stored().map(drop)
}
