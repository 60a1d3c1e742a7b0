//! A page never understates access: on seeded random organizations, for every viewer, against the engine.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Draft, Graph, Ground, Scope, Target};
use grantbook_model::{
    Details, Expiry, Id, Operation, OperationKind, Reach, Reserved, Timestamp,
    explorer::Mention,
    grid::Grid,
    names, summary,
    views::{Query, Relation, Row},
};
use grantbook_service::{Caller, now};
use grantbook_testkit::random::{self, Generator};
use strum::VariantArray;

use crate::{installation::Installation, looking_back::catch_up};

const SEEDS: u64 = 3;
const PREVIEWS_PER_VIEWER: usize = 10;
/// Most of the others are told that there may be more, which leaves less to compare.
const PREVIEWS_PER_FULL_VIEWER: usize = 25;

/// A resource, an action, and the environment that the question names.
type Allowed = BTreeSet<(Id, String, Option<Id>)>;

struct World {
    _installation: Installation,
    graph: Graph,
    /// Every active user.
    viewers: Vec<Caller>,
    generator: Generator,
}

impl World {
    async fn new(seed: u64) -> World {
        let installation = Installation::new("types.note = {}", &[]).await;
        let admin = installation.sign_in("admin").await;
        let me = admin.id("admin").await;
        let mut generator = Generator::new(seed, vec![now().plus_seconds(86_400)]);
        let mut graph = Graph::empty(installation.organization().await);
        let mut entries = 0;
        let steps = [
            (OperationKind::Create, 32),
            (OperationKind::SetPermissions, 10),
            (OperationKind::EditRights, 12),
            (OperationKind::SetMembership, 12),
            (OperationKind::SetAssignment, 20),
            (OperationKind::SetShare, 50),
        ];
        for kind in steps.into_iter().flat_map(|(kind, count)| vec![kind; count]) {
            catch_up(&installation, &mut graph, &mut entries).await;
            let operation = generator.operation(&graph, kind);
            if !matches!(operation, Operation::SetAssignment { holder, .. } if holder == me) {
                admin.request().await.perform(&[operation]).await.ok();
            }
        }
        let needs_role = grantbook_model::SettingsEdit { shares_need_role: Some(seed % 3 == 2), ..Default::default() };
        admin.request().await.perform(&[Operation::Configure(needs_role)]).await.unwrap();
        let role = graph.reserved(Reserved::ApiUser).unwrap();
        let mut keys = Vec::new();
        for user in graph.listed(names::USER).filter(|user| user.is_active()).map(|user| user.id()) {
            admin
                .request()
                .await
                .perform(&[Operation::Assign { holder: user, role, scope: graph.organization() }])
                .await
                .unwrap();
            keys.push(admin.request().await.create_key(user, "test", Expiry::NEVER).await.unwrap().1);
        }
        catch_up(&installation, &mut graph, &mut entries).await;
        let mut viewers = Vec::new();
        for key in keys {
            viewers.push(installation.service.caller_of_key(&key).await.unwrap());
        }
        World { _installation: installation, graph, viewers, generator }
    }
}

fn questions(graph: &Graph) -> Vec<(Target<'_>, &str)> {
    let mut all = Vec::new();
    for target in graph.resources().filter_map(|resource| Target::stored(graph, resource.id)) {
        let environments =
            graph.listed(names::ENVIRONMENT).filter(|_| target.placement.is_none()).map(|it| Some(it.id()));
        for named in environments.chain([None]) {
            let actions = target.resource_type.actions.iter().filter(|action| action.name != names::CREATE);
            all.extend(actions.map(|action| (target.named_in(named), action.name.as_str())));
        }
    }
    all
}

fn allowed(graph: &Graph, user: Id, at: Timestamp) -> Allowed {
    let access = Access::new(graph, user, at);
    let allowed = questions(graph).into_iter().filter(|(target, action)| access.allows(action, target));
    allowed.map(|(target, action)| (target.id.unwrap(), action.to_owned(), target.named_environment)).collect()
}

fn all_rows(viewer: &Caller, id: Id, relation: Relation) -> Vec<Row> {
    let page = |page| viewer.related(id, relation, &Query { page, ..Query::default() }).unwrap();
    (0..=page(usize::MAX).page).flat_map(|number| page(number).items).collect()
}

/// Returns how many answers it compared.
fn check_who_has_access(graph: &Graph, viewer: &Caller) -> usize {
    let sees_all =
        |id: Id| viewer.detail_in_graph(id).is_ok_and(|it| viewer.viewer().unwrap().sees_all_access_to(&it.card));
    let lists: Vec<(Id, Vec<Row>)> = graph
        .resources()
        .filter(|it| sees_all(it.id))
        .map(|it| (it.id, all_rows(viewer, it.id, Relation::Access)))
        .collect();
    let mut compared = 0;
    for user in graph.all_of(names::USER) {
        let principals: BTreeSet<Id> = Access::new(graph, user.id, now()).principals().collect();
        for (resource, action, _) in allowed(graph, user.id, now()) {
            let Some((_, rows)) = lists.iter().find(|(id, _)| *id == resource) else { continue };
            let needed = Target::stored(graph, resource).unwrap().resource_type.action(&action).unwrap().level;
            let tells = |row: &Row| {
                principals.contains(&row.item.id)
                    && ((needed.is_some() && row.level >= needed)
                        || row.actions.contains(&action)
                        || row.limited_actions.iter().any(|limited| limited.action == action))
            };
            assert!(rows.iter().any(tells), "{} may {action} {resource}, but {rows:#?}", user.key);
            compared += 1;
        }
    }
    compared
}

fn check_role_summaries(graph: &Graph, viewer: &Caller) -> usize {
    let details = graph.all_of(names::ROLE).filter_map(|role| viewer.detail_in_graph(role.id).ok());
    let shown: Vec<_> = details.map(|detail| (detail.card.item.id, detail.details)).collect();
    let sees_everything = viewer.viewer().unwrap().sees_everything;
    let mut compared = 0;
    for user in graph.all_of(names::USER).filter(|_| !shown.is_empty()) {
        let access = Access::new(graph, user.id, now());
        for (target, action) in questions(graph) {
            for ground in access.grounds(action, &target) {
                let (held, reach) = match ground {
                    Ground::Role { held, .. } => (held, Reach::All),
                    Ground::Share { backing: Some(held), .. } => (held, Reach::Shared),
                    Ground::Share { backing: None, .. } => continue,
                };
                let Some((_, Details::Role(role))) = shown.iter().find(|(id, _)| *id == held.role.id) else { continue };
                let workspace = if let Scope::Workspace(id) = held.scope { Some(id) } else { target.home };
                if workspace.is_some_and(|id| {
                    held.definition.replacements.contains_key(&id) && !role.replacements.contains_key(&id)
                }) {
                    assert!(!sees_everything, "the summary has to say that a workspace may be hidden");
                    continue;
                }
                let lists = |listed: &[String], name: &str| listed.iter().any(|it| it == name || it == names::ANY);
                let environment = target.placement.or(target.named_environment);
                let tells = |line: &summary::Line| {
                    lists(&line.type_names, &target.resource_type.name)
                        && lists(&line.actions, action)
                        && line.reach >= reach
                        && (line.environments.is_empty()
                            || environment.is_some_and(|id| line.environments.contains(&id)))
                };
                assert!(
                    summary::lines(&Grid::of(role.permissions_in(workspace))).iter().any(tells),
                    "{action} by {role:?}"
                );
                compared += 1;
            }
        }
    }
    compared
}

/// Whether the preview claimed to be whole and somebody was affected. None if the operation is refused.
fn check_preview(graph: &Graph, viewer: &Caller, operation: Operation) -> Option<bool> {
    let effect = viewer.preview(std::slice::from_ref(&operation)).ok()?;
    let headline = effect.summary();
    if effect.partial {
        assert!(headline.contains("you can"), "{headline}");
        return Some(false);
    }
    let mut new_id = random::ids(0);
    let mut draft = Draft::new(graph, Some(viewer.user()), now(), &mut new_id);
    draft.perform(&operation).unwrap();
    let after = draft.finish().unwrap().graph;
    let is_in = |user: Id, workgroups: &[Mention]| {
        let ids = workgroups.iter().map(|it| graph.id_of(names::WORKGROUP, it.type_and_key().1).unwrap());
        graph.within(ids, |expires| expires.is_live(now())).contains(&user)
    };
    // That administrators can edit a new user, role or workgroup is not told.
    let is_news =
        |id: Id| graph.get(id).is_some() || after.get(id).is_some_and(|it| !names::governs_access(&it.type_name));
    let has_more = |one: &Allowed, other: &Allowed| {
        let is_asked = |named: Option<Id>| named.is_none_or(|id| graph.get(id).is_some() && after.get(id).is_some());
        one.difference(other).any(|&(resource, ref action, named)| {
            is_news(resource)
                && is_asked(named)
                && !other.contains(&(resource, action.clone(), None))
                && !(named.is_some() && one.contains(&(resource, action.clone(), None)))
        })
    };
    let (mut gainers, mut losers, mut is_felt) = (0, 0, false);
    for user in graph.all_of(names::USER).map(|user| user.id) {
        let [old, new] = [graph, &after].map(|graph| allowed(graph, user, now()));
        gainers += usize::from(has_more(&new, &old) && !is_in(user, &effect.gaining_workgroups));
        losers += usize::from(has_more(&old, &new) && !is_in(user, &effect.losing_workgroups));
        is_felt |= has_more(&new, &old) || has_more(&old, &new);
    }
    assert!(
        gainers <= effect.gainer_count && losers <= effect.loser_count,
        "{operation:?}: {gainers} and {losers}, but {effect:#?}"
    );
    assert!(!is_felt || !headline.starts_with("Nobody"), "{operation:?}");
    assert!(effect.gainer_count == 0 || !effect.gains().is_empty(), "it has to say what they gain: {effect:#?}");
    Some(is_felt)
}

#[tokio::test]
async fn no_viewer_is_shown_less_than_the_engine_allows() {
    let (mut listed, mut summed_up, mut whole_previews) = (0, 0, 0);
    for seed in 0..SEEDS {
        let World { _installation, graph, viewers, mut generator } = World::new(seed).await;
        for viewer in &viewers {
            listed += check_who_has_access(&graph, viewer);
            summed_up += check_role_summaries(&graph, viewer);
            let attempt = |attempt: usize| {
                let kind = if attempt.is_multiple_of(2) {
                    OperationKind::SetShare
                } else {
                    generator.one(OperationKind::VARIANTS)
                };
                check_preview(&graph, viewer, generator.operation(&graph, kind))
            };
            let previews =
                if viewer.viewer().unwrap().sees_everything { PREVIEWS_PER_FULL_VIEWER } else { PREVIEWS_PER_VIEWER };
            whole_previews += (0..300).filter_map(attempt).take(previews).filter(|&is_felt| is_felt).count();
        }
    }
    assert!(listed > 1_000 && summed_up > 1_000 && whole_previews > 10, "{listed}, {summed_up}, {whole_previews}");
}
