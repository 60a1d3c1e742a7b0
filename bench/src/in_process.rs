//! One check in process: Grantbook's engine, Cedar and Casbin, on the same data and questions.

use std::{
    collections::{HashMap, HashSet},
    time::Instant,
};

use anyhow::{Result, anyhow, ensure};
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid, PolicySet, Request,
    RestrictedExpression,
};
use grantbook_engine::{Subject, policy::standalone};
use grantbook_model::Timestamp;

use crate::{
    median,
    organization::{ACTIONS, Holder, LEVELS, Organization, Question, ROLES, permits},
    report,
};

pub fn run(organization: &Organization, questions: &[Question], with_peers: bool) -> Result<()> {
    let now = Timestamp::from_micros(1);
    let policy = grantbook_formats::policy::read(organization.policy()?.as_bytes()).map_err(|it| anyhow!("{it:?}"))?;
    let graph = standalone(&{ policy }, now).map_err(|it| anyhow!("{it:?}"))?.0.repacked();
    let names: Vec<[String; 2]> = questions.iter().map(|it| it.names()).collect();
    time("Grantbook", questions, |index| {
        let ([login, key], action) = (&names[index], ACTIONS[questions[index].action]);
        let about = Subject { type_name: "application", key, ..Subject::default() };
        graph.check(&grantbook_engine::Question { login, action, about }, now)
    })?;
    drop(graph);
    if with_peers {
        cedar(organization, &questions[..questions.len() / 4])?;
        casbin(organization, &questions[..questions.len() / 50])?;
    }
    Ok(())
}

/// Each of five rounds has questions of its own, so that none finds the last one's data in the processor's cache.
fn time(name: &str, questions: &[Question], check: impl Fn(usize) -> bool) -> Result<()> {
    let (mut rounds, size) = (Vec::new(), questions.len() / 5);
    for round in 0..5 {
        let started = Instant::now();
        let wrong =
            (round * size..(round + 1) * size).filter(|&index| check(index) != questions[index].allowed).count();
        rounds.push(started.elapsed().as_secs_f64() * 1e6 / size as f64);
        ensure!(wrong == 0, "{name} gave {wrong} wrong answers");
    }
    report(&format!("one check in process, {name}"), median(rounds), "µs");
    Ok(())
}

/// The name of those who may do the action anywhere in a scope.
fn permitted(action: usize, workspace: Option<usize>) -> String {
    format!("{}@{}", ACTIONS[action], workspace.map_or("all".to_owned(), |it| it.to_string()))
}

/// Both peers get memberships and roles as one hierarchy: a holder is in a role in a scope, and that is in what it permits.
fn hierarchy(organization: &Organization) -> HashMap<String, HashSet<String>> {
    let mut parents: HashMap<String, HashSet<String>> = HashMap::new();
    for (holder, principal) in organization.principals() {
        let groups = principal
            .groups
            .iter()
            .map(|&it| Holder::Group(it))
            .chain(matches!(holder, Holder::User(_)).then_some(Holder::Everyone));
        let mut own: HashSet<String> = groups.map(Holder::reference).collect();
        if let Some((role, scope)) = principal.role {
            let name = format!("role{}", role + ROLES * scope.map_or(0, |it| it + 1));
            parents.insert(name.clone(), (0..permits(role)).map(|action| permitted(action, scope)).collect());
            own.insert(name);
        }
        parents.insert(holder.reference(), own);
    }
    parents
}

/// A few fixed policies, with the shares as attributes of the resources. The requests are built before the clock starts.
fn cedar(organization: &Organization, questions: &[Question]) -> Result<()> {
    let types: Vec<EntityTypeName> =
        ["Holder", "Application", "Workspace", "Action"].iter().map(|it| it.parse()).collect::<Result<_, _>>()?;
    let uid = |kind: usize, id: &str| EntityUid::from_type_name_and_id(types[kind].clone(), EntityId::new(id));
    let holder = |name: &str| RestrictedExpression::new_entity_uid(uid(0, name));
    let mut entities: Vec<Entity> = hierarchy(organization)
        .iter()
        .map(|(name, parents)| Entity::new_no_attrs(uid(0, name), parents.iter().map(|it| uid(0, it)).collect()))
        .collect();
    for index in 0..organization.workspaces {
        let attributes =
            (0..ACTIONS.len()).map(|action| (ACTIONS[action].to_owned(), holder(&permitted(action, Some(index)))));
        entities.push(Entity::new(uid(2, &index.to_string()), attributes.collect(), HashSet::new())?);
    }
    for (index, it) in organization.resources.iter().enumerate() {
        let at_least = |level: usize| {
            RestrictedExpression::new_set(
                it.shares.iter().filter(|it| it.1 >= level).map(|it| holder(&it.0.reference())),
            )
        };
        let mut attributes: HashMap<_, _> =
            (0..LEVELS.len()).map(|level| (LEVELS[level].0.to_owned(), at_least(level))).collect();
        attributes.insert("home".to_owned(), RestrictedExpression::new_entity_uid(uid(2, &it.workspace.to_string())));
        entities.push(Entity::new(uid(1, &format!("app{index}")), attributes, HashSet::new())?);
    }
    let policy = |action: usize| {
        let (name, level) = (ACTIONS[action], LEVELS.iter().find(|it| action < it.1).map_or("", |it| it.0));
        let ways = format!(
            "principal in resource.{level} || principal in resource.home.{name} || principal in Holder::{:?}",
            permitted(action, None)
        );
        format!("permit (principal, action == Action::{name:?}, resource) when {{ {ways} }};")
    };
    let policies: PolicySet = (0..ACTIONS.len()).map(policy).collect::<String>().parse()?;
    let (entities, authorizer) = (Entities::from_entities(entities, None)?, Authorizer::new());
    let request = |it: &Question| {
        Request::new(
            uid(0, &Holder::User(it.user).reference()),
            uid(3, ACTIONS[it.action]),
            uid(1, &it.names()[1]),
            Context::empty(),
            None,
        )
    };
    let requests = questions.iter().map(request).collect::<Result<Vec<_>, _>>()?;
    time("Cedar", questions, |index| {
        authorizer.is_authorized(&requests[index], &policies, &entities).decision() == Decision::Allow
    })
}

/// Everything is a role link, as Casbin goes through its policy lines one by one. The caller looks up the workspace.
fn casbin(organization: &Organization, questions: &[Question]) -> Result<()> {
    const MODEL: &str = "[request_definition]\nr = sub, share, home, all\n[policy_definition]\np = any\n[role_definition]\ng = _, _\n\
        [policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = g(r.sub, r.share) || g(r.sub, r.home) || g(r.sub, r.all)";
    let mut links: Vec<Vec<String>> = hierarchy(organization)
        .into_iter()
        .flat_map(|(name, parents)| parents.into_iter().map(move |it| vec![name.clone(), it]))
        .collect();
    for (index, it) in organization.resources.iter().enumerate() {
        links.extend(it.shares.iter().flat_map(|&(holder, level)| {
            (0..=level).map(move |level| vec![holder.reference(), format!("{index}/{level}")])
        }));
    }
    let enforcer = tokio::runtime::Runtime::new()?.block_on(async {
        let mut enforcer = Enforcer::new(DefaultModel::from_str(MODEL).await?, MemoryAdapter::default()).await?;
        enforcer.enable_auto_save(false);
        enforcer.add_policy(vec!["any".to_owned()]).await?;
        enforcer.add_grouping_policies(links).await?;
        anyhow::Ok(enforcer)
    })?;
    let request = |it: &Question| {
        let share = format!("{}/{}", it.resource, LEVELS.iter().take_while(|level| it.action >= level.1).count());
        [
            Holder::User(it.user).reference(),
            share,
            permitted(it.action, Some(organization.resources[it.resource].workspace)),
            permitted(it.action, None),
        ]
    };
    let requests: Vec<[String; 4]> = questions.iter().map(request).collect();
    time("Casbin", questions, |index| {
        let [user, share, home, all] = &requests[index];
        enforcer.enforce((user, share, home, all)).is_ok_and(|allowed| allowed)
    })
}
