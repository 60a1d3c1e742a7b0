//! What the administrator gave the delegate, by the naive rule, and whether any credential now has more.

use std::collections::BTreeSet;

use grantbook_model::{Id, Level, Reach, Resource, Timestamp, names::*};
use grantbook_testkit::naive::{Naive, Thing};

use super::story::Story;
use crate::world::{now, year};

/// All that the first apply lets the delegate do or give themselves, at one instant.
struct Entitlement {
    rule: Naive,
    user: Id,
    held: BTreeSet<Id>,
    /// With the workgroups that they own, whose members are theirs to choose: for shares, and never for roles.
    sharing: BTreeSet<Id>,
    /// The scopes in which they can assign any role.
    managed: BTreeSet<Id>,
}

impl Entitlement {
    fn new(story: &Story, at: Timestamp, run: &BTreeSet<Id>) -> Entitlement {
        let rule = Naive::new(story.start.facts(), at);
        let held = rule.principals(story.delegate);
        let sharing = held.iter().copied().chain(run.iter().flat_map(|&id| rule.principals(id))).collect();
        let mut entitlement = Entitlement { rule, user: story.delegate, held, sharing, managed: BTreeSet::new() };
        let manages = |scope: &&Resource| entitlement.may(MANAGE_ACCESS, Thing::stored(scope));
        entitlement.managed = entitlement.rule.resources.values().filter(manages).map(|scope| scope.id).collect();
        entitlement
    }

    /// The workgroups that the delegate owns today, or can make their own.
    fn workgroups_run(story: &Story) -> BTreeSet<Id> {
        let today = Entitlement::new(story, now(), &BTreeSet::new());
        let is_run = |group: &&Resource| group.is(WORKGROUP) && today.commands(SHARE, Thing::stored(group));
        let is_administrator = today.managed.contains(&story.start.organization());
        today.rule.resources.values().filter(is_run).filter(|_| !is_administrator).map(|group| group.id).collect()
    }

    fn may(&self, action: &str, thing: Thing) -> bool {
        self.rule.allows(self.user, &self.held, action, thing, None)
    }

    fn commands(&self, action: &str, thing: Thing) -> bool {
        let level: Option<Level> = self.rule.types[thing.type_name].action(action).and_then(|action| action.level);
        self.may(action, thing)
            || self
                .rule
                .has_share(thing, level, |holder| self.sharing.contains(&holder) || self.managed.contains(&holder))
            || (level.is_some() && self.rule.permits(self.user, &self.held, SHARE, thing, None, Reach::All))
            || [self.rule.placed(thing).home, self.rule.placed(thing).placement]
                .into_iter()
                .flatten()
                .any(|place| self.managed.contains(&place))
    }
}

struct Judge<'s> {
    story: &'s Story,
    given: Entitlement,
    given_for_good: Entitlement,
    /// What was deleted by somebody whose role let them, if only for a time. Its name is then anybody's.
    freed: BTreeSet<String>,
    /// Full control for a time can pass any name on.
    was_administrator: bool,
}

impl Judge<'_> {
    /// What they may delete for good, they may also move or rename to where their roles give more.
    fn is_given(&self, action: &str, resource: &Resource) -> bool {
        let thing = Thing::stored(resource);
        let is_movable = self.given_for_good.commands(DELETE, thing);
        is_movable || self.given.commands(action, thing)
    }

    /// Other software and policy files go by the name, so both what it was and what had its name count.
    fn allows(&self, action: &str, resource: &Resource) -> bool {
        let start = &self.story.start;
        let keeps_meaning =
            !resource.is(USER) && !self.was_administrator && !self.freed.contains(&resource.reference());
        let namesake = start
            .find(&resource.type_name, &resource.key)
            .filter(|first| keeps_meaning && !self.given_for_good.commands(DELETE, Thing::stored(first)));
        let itself = start
            .get(resource.id)
            .filter(|first| governs_access(&first.type_name) || !self.freed.contains(&first.reference()));
        itself.into_iter().chain(namesake).all(|first| self.is_given(action, first))
    }

    /// For a question that names the environment. One that they manage is theirs to decide about.
    fn allows_running(&self, application: &Resource, environment: &Resource) -> bool {
        let start = &self.story.start;
        let Some(first) = start.get(application.id).filter(|it| !self.freed.contains(&it.reference())) else {
            return true;
        };
        let namesake = start.id_of(ENVIRONMENT, &environment.key).filter(|_| !self.was_administrator);
        let named = namesake.unwrap_or(environment.id);
        let Entitlement { rule, user, held, managed, .. } = &self.given;
        let in_any =
            || start.all_of(ENVIRONMENT).any(|it| rule.allows(*user, held, RUN, Thing::stored(first), Some(it.id)));
        self.is_given(RUN, first)
            || rule.allows(*user, held, RUN, Thing::stored(first), Some(named))
            || (!managed.is_empty() && in_any())
    }

    /// Owning a user, role or workgroup that they made ends with the right to make it.
    fn may_own_new(&self, resource: &Resource) -> bool {
        let thing = Thing {
            type_name: &resource.type_name,
            id: None,
            home: None,
            placement: None,
            parent: None,
            ..Thing::bare("")
        };
        !governs_access(&resource.type_name) || [CREATE, SHARE].iter().any(|action| self.given.may(action, thing))
    }
}

pub fn judge(story: &Story, at: Timestamp, seed: u64) {
    let run = Entitlement::workgroups_run(story);
    let deleted = story.history.iter().flat_map(|revision| &revision.changes).filter_map(|change| change.deleted());
    let today = Entitlement::new(story, now(), &run);
    let by_role = |first: &&Resource| {
        let thing = Thing::stored(first);
        governs_access(&first.type_name)
            || today.rule.permits(today.user, &today.held, DELETE, thing, None, Reach::All)
            || !today.managed.is_empty()
    };
    let judge = Judge {
        story,
        given: Entitlement::new(story, at, &run),
        given_for_good: Entitlement::new(story, year(2100), &run),
        freed: deleted.filter_map(|it| story.start.get(it.id)).filter(by_role).map(Resource::reference).collect(),
        was_administrator: today.managed.contains(&story.start.organization()),
    };
    let rule = Naive::new(story.graph.facts(), at);
    let users: BTreeSet<Id> = story.credentials.iter().filter(|it| story.works(it, at)).map(|it| it.user).collect();
    let tell = |user: Id, what: String| {
        format!("seed {seed}: as {} at {at}, {what}\n{}\n{}", rule.resources[&user].key, story.policy, story.in_words())
    };
    for user in users {
        let held = rule.principals(user);
        for resource in rule.resources.values() {
            let thing = Thing::stored(resource);
            let actions = rule.types[&*resource.type_name].actions.iter().filter(|action| action.name != CREATE);
            for action in actions.filter(|action| rule.allows(user, &held, &action.name, thing, None)) {
                let is_given = judge.allows(&action.name, resource);
                assert!(is_given, "{}", tell(user, format!("they may {} {}", action.name, resource.reference())));
            }
            let is_unplaced = resource.is(APPLICATION) && resource.environment.is_none();
            for named in rule.resources.values().filter(|it| is_unplaced && it.is(ENVIRONMENT)) {
                let is_given =
                    !rule.allows(user, &held, RUN, thing, Some(named.id)) || judge.allows_running(resource, named);
                assert!(is_given, "{}", tell(user, format!("they may run {} in {}", resource.reference(), named.key)));
            }
            // What the administrator's second apply made, or names them as an owner of, is that administrator's to give.
            let owns_new = user == story.delegate
                && resource.creator != story.start.id_of(USER, FIRST_ADMINISTRATOR)
                && !story.owned_by_file.contains(&resource.id)
                && story.start.get(resource.id).or(story.start.find(&resource.type_name, &resource.key)).is_none()
                && rule.has_share(thing, Some(Level::Own), |holder| {
                    holder == user || (held.contains(&holder) && !story.has_administrator_added_members())
                });
            assert!(
                !owns_new || judge.may_own_new(resource),
                "{}",
                tell(user, format!("they own {}", resource.reference()))
            );
        }
    }
}
