//! An explanation lists every path: cutting each at any one step turns the answer to denied.

use grantbook_engine::{Access, Graph, Ground, Route, Target};
use grantbook_model::{Change, Id, names};
use grantbook_testkit::random::Generator;

use crate::{agreement::organization, world::now};

/// The removal of each link that the route needs.
fn cuts(graph: &Graph, user: Id, resource: Id, route: &Route) -> Vec<Change> {
    let members = [user].into_iter().chain(route.through.iter().map(|hop| hop.0));
    let hops = route.through.iter().zip(members).filter(|it| Some(it.0.0) != graph.everyone());
    let mut cuts: Vec<Change> =
        hops.map(|(hop, member)| Change::Membership { workgroup: hop.0, member, before: None, after: None }).collect();
    cuts.push(match route.ground {
        Ground::Role { held, .. } => Change::Assignment {
            holder: held.holder,
            role: held.role.id,
            scope: held.scope.id(graph),
            before: None,
            after: None,
        },
        Ground::Share { holder, inherited_from, .. } => {
            Change::Share { resource: inherited_from.unwrap_or(resource), holder, before: None, after: None }
        }
    });
    cuts
}

#[test]
fn removing_every_listed_path_denies_and_leaving_one_does_not() {
    let mut with_several = 0;
    for seed in 0..40 {
        let (graph, mut generator) = (organization(seed), Generator::new(seed, Vec::new()));
        for (user, resource) in graph.all_of(names::USER).flat_map(|user| graph.resources().map(|it| (user.id, it.id)))
        {
            let (access, target) = (Access::new(&graph, user, now()), Target::stored(&graph, resource).unwrap());
            for action in
                target.resource_type.actions.iter().map(|action| &action.name).filter(|&name| name != names::CREATE)
            {
                let (routes, is_complete) = access.routes(action, &target);
                assert!(is_complete && routes.is_empty() != access.allows(action, &target), "seed {seed}");
                let all: Vec<Vec<Change>> = routes.iter().map(|route| cuts(&graph, user, resource, route)).collect();
                let allows_without = |cuts: Vec<&Change>| {
                    let mut graph = graph.clone();
                    cuts.into_iter().for_each(|cut| graph.apply(cut));
                    Access::new(&graph, user, now()).may(action, resource)
                };
                assert!(
                    !allows_without(all.iter().map(|cuts| &cuts[generator.rng.usize(..cuts.len())]).collect()),
                    "seed {seed}"
                );
                // A share may rest on a role that another path shows.
                if let Some((left, others)) = all.split_last().filter(|_| !graph.shares_need_role(target.resource_type))
                {
                    assert!(
                        allows_without(others.iter().flatten().filter(|cut| !left.contains(cut)).collect()),
                        "seed {seed}"
                    );
                }
                with_several += usize::from(routes.len() > 1);
            }
        }
    }
    assert!(with_several > 1_000, "{with_several}");
}
