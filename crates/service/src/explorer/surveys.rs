//! All that a user can reach, all who can reach a resource, and two users side by side.

use std::collections::{BTreeSet, HashSet};

use grantbook_engine::{Access, Target};
use grantbook_formats::csv;
use grantbook_model::{
    Error, Id, Resource, Result, Timestamp,
    explorer::{Reached, Survey},
    names,
    views::{Page, Query},
};

use super::Lens;
use crate::{
    Caller, Slice, Sliced, heavy,
    reads::{
        paging::{Search, page_by},
        slicing::position,
    },
};

/// A survey's rows, whose actions are worked out only for those that are shown.
struct Found<'m> {
    items: Vec<&'m Resource>,
    /// One user, two, or none when the items are the users.
    users: Vec<Access<'m>>,
    resource: Option<Id>,
}

impl Caller {
    pub async fn survey(&self, survey: &Survey, as_of: Option<Timestamp>, query: &Query) -> Result<Page<Reached>> {
        let moment = self.moment(as_of).await?;
        heavy(|| {
            let (lens, search) = (moment.lens(), Search::new(&query.search));
            let found = lens.survey(survey)?;
            let items = found.items.iter().copied().filter(|it| search.matches(it)).collect();
            Ok(page_by(items, query.page, |&it| (&*it.type_name, it)).map(|it| lens.row(&found, it)))
        })
    }

    pub async fn survey_slice(
        &self,
        survey: &Survey,
        as_of: Option<Timestamp>,
        slice: &Slice,
    ) -> Result<Sliced<Reached>> {
        let moment = self.moment(as_of).await?;
        heavy(|| {
            let lens = moment.lens();
            let found = lens.survey(survey)?;
            Ok(slice.of(found.items.clone(), |it| position(it, [None; 2]))?.map(|it| lens.row(&found, it)))
        })
    }

    pub async fn survey_csv(&self, survey: &Survey, as_of: Option<Timestamp>) -> Result<String> {
        let moment = self.moment(as_of).await?;
        heavy(|| {
            let lens = moment.lens();
            let mut found = lens.survey(survey)?;
            found.items.sort_by_key(|it| (&it.type_name, &it.key));
            let cells = |it: &&Resource| {
                let Reached { item, actions, other_actions } = lens.row(&found, it);
                [
                    it.type_name.to_string(),
                    it.key.clone(),
                    item.name,
                    actions.join(", "),
                    other_actions.unwrap_or_default().join(", "),
                ]
            };
            let rows = found.items.iter().map(cells);
            Ok(match found.users.len() {
                2 => csv::table(["type", "id", "name", "first_user", "second_user"], rows),
                _ => csv::table(
                    ["type", "id", "name", "actions"],
                    rows.map(|[kind, key, name, actions, _]| [kind, key, name, actions]),
                ),
            })
        })
    }
}

/// Those that the user's permissions are limited to.
fn environments(access: &Access) -> BTreeSet<Id> {
    access
        .roles()
        .flat_map(|held| held.definition.all_permissions())
        .flat_map(|it| it.environments.iter().copied())
        .collect()
}

impl<'m> Lens<'m> {
    fn survey(&self, survey: &Survey) -> Result<Found<'m>> {
        let subjects = match survey {
            Survey::Reach(user) => vec![user],
            Survey::Comparison(one, other) => vec![one, other],
            Survey::Reachers(resource) => return self.reachers(resource),
        };
        let users = subjects
            .into_iter()
            .map(|text| Ok(Access::new(self.graph, self.subject(text)?.id, self.at)))
            .collect::<Result<Vec<_>>>()?;
        let mut items = Vec::new();
        for type_name in self.graph.types().map(|it| &*it.name) {
            let sieve = |user| {
                let named: Vec<Option<Id>> =
                    [None].into_iter().chain(environments(user).into_iter().map(Some)).collect();
                Access::sieve(user, type_name, move |it| {
                    named.iter().any(|&named_environment| user.allows_anything(&it.named_in(named_environment)))
                })
            };
            let mut sieves: Vec<_> = users.iter().map(sieve).collect();
            let reached = self.graph.listed(type_name).filter(|&it| sieves.iter_mut().any(|sieve| sieve.passes(it)));
            items.extend(reached.filter_map(|it| self.graph.get(it.id())));
        }
        items.retain(|it| self.sees(it.id) || it.is(names::ORGANIZATION));
        if let [one, other] = &users[..] {
            items.retain(|it| self.actions(one, it.id) != self.actions(other, it.id));
        }
        Ok(Found { items, users, resource: None })
    }

    fn reachers(&self, resource: &str) -> Result<Found<'m>> {
        self.caller.require(names::CHECK_ACCESS)?;
        let resource = self.find(resource)?.id;
        let mut target = Target::stored(self.graph, resource).ok_or_else(Error::not_found)?;
        let limits = self
            .graph
            .all_of(names::ROLE)
            .filter_map(Resource::role)
            .flat_map(|role| role.all_permissions())
            .flat_map(|it| &it.environments);
        let named: BTreeSet<Option<Id>> =
            limits.filter(|_| target.placement.is_none()).map(|&id| Some(id)).chain([None]).collect();
        let (mut seen, mut items) = (HashSet::new(), Vec::new());
        for (named, action) in
            named.into_iter().flat_map(|named| target.resource_type.actions.iter().map(move |it| (named, &it.name)))
        {
            target.named_environment = named;
            let users = self.graph.who_may(action, &target, self.at).into_iter();
            items.extend(users.filter(|user| action != names::CREATE && self.knows(user.id) && seen.insert(user.id)));
        }
        Ok(Found { items, users: Vec::new(), resource: Some(resource) })
    }

    fn actions(&self, user: &Access, resource: Id) -> Vec<String> {
        let Some(mut target) = Target::stored(self.graph, resource) else { return Vec::new() };
        let mut allowed = Vec::new();
        for action in target.resource_type.actions.iter().map(|it| &it.name).filter(|it| *it != names::CREATE) {
            target.named_environment = None;
            if user.allows(action, &target) {
                allowed.push(action.clone());
                continue;
            }
            for id in environments(user) {
                target.named_environment = Some(id);
                let key = self.graph.get(id).filter(|_| self.knows(id)).map_or("an environment", |it| &it.key);
                allowed.extend(user.allows(action, &target).then(|| format!("{action} in {key}")));
            }
        }
        allowed
    }

    fn row(&self, found: &Found, item: &Resource) -> Reached {
        let mut actions = found.users.iter().map(|user| self.actions(user, item.id));
        let of_item = found.resource.map(|resource| self.actions(&Access::new(self.graph, item.id, self.at), resource));
        Reached {
            item: self.mention(item),
            actions: of_item.or_else(|| actions.next()).unwrap_or_default(),
            other_actions: actions.next(),
        }
    }
}
