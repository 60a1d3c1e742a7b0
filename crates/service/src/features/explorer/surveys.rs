//! All that a user can reach, all who can reach a resource, and two users side by side.

use std::collections::BTreeSet;

use grantbook_engine::{Access, Listed, Prospect, Target, period::Allowed};
use grantbook_formats::csv;
use grantbook_model::{
    Error, Id, Resource, Result, Timestamp,
    explorer::{Reached, Survey},
    names,
    views::{Page, Query},
};
use rustc_hash::FxHashSet;

use super::Lens;
use crate::{
    core::{
        caller::Caller,
        paging::{Marked, Search, page_in_turn},
        slicing::{Slice, Sliced},
    },
    runtime::heavy,
};

/// A survey's rows, whose actions are worked out only for those that are shown.
struct Found<'m> {
    lists: Vec<Marked<'m>>,
    /// One user, two, or none when the items are the users.
    users: Vec<Access<'m>>,
    resource: Option<Id>,
}

impl Caller {
    pub async fn survey(&self, survey: &Survey, as_of: Option<Timestamp>, query: &Query) -> Result<Page<Reached>> {
        let moment = self.moment(as_of).await?;
        heavy(|| {
            let lens = moment.lens();
            let found = lens.survey(survey, &Search::new(&query.search))?;
            Ok(page_in_turn(lens.graph, &found.lists, query.page).map(|it| lens.row(&found, it)))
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
            let found = lens.survey(survey, &Search::new(""))?;
            Ok(slice.of_marked(lens.graph, &found.lists)?.map(|it| lens.row(&found, it)))
        })
    }

    pub async fn survey_csv(&self, survey: &Survey, as_of: Option<Timestamp>) -> Result<String> {
        let moment = self.moment(as_of).await?;
        heavy(|| {
            let lens = moment.lens();
            let found = lens.survey(survey, &Search::new(""))?;
            let listed = found.lists.iter().flat_map(Marked::iter);
            let mut items: Vec<&Resource> = listed.filter_map(|it| lens.graph.get(it.id())).collect();
            items.sort_by_key(|it| (&it.type_name, &it.key));
            let cells = |it: &&Resource| {
                let Reached { item, actions, other_actions, .. } = lens.row(&found, it);
                [
                    it.type_name.to_string(),
                    it.key.clone(),
                    item.name,
                    actions.join(", "),
                    other_actions.unwrap_or_default().join(", "),
                ]
            };
            let rows = items.iter().map(cells);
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

impl<'m> Lens<'m> {
    fn survey(&self, survey: &Survey, search: &Search) -> Result<Found<'m>> {
        let subjects = match survey {
            Survey::Reach(user) => vec![user],
            Survey::Comparison(one, other) => vec![one, other],
            Survey::Reachers(resource) => return self.reachers(resource, search),
        };
        let users = subjects
            .into_iter()
            .map(|text| Ok(Access::new(self.graph, self.subject(text)?.id, self.at)))
            .collect::<Result<Vec<_>>>()?;
        let list = |type_name: &'m str| {
            let (mut belongs, mut is_seen) = (self.belonging(&users, type_name), self.seeing(type_name));
            Marked::new(self.graph, type_name, |it| belongs(it) && is_seen(it) && search.finds(it.label()))
        };
        let lists = self.graph.types().map(|it| list(&it.name)).collect();
        Ok(Found { lists, users, resource: None })
    }

    /// What one user can reach, or where two differ.
    fn belonging<'a>(&'a self, users: &'a [Access<'m>], type_name: &str) -> Box<dyn FnMut(Listed<'a>) -> bool + 'a> {
        let user = &users[0];
        if let Some(other) = users.get(1) {
            let differs = move |it: &Target| self.actions(user, it) != self.actions(other, it);
            return Box::new(user.sieve_beside(other, type_name, differs));
        }
        let named: Vec<Option<Id>> =
            [None].into_iter().chain(user.named_environments().into_iter().map(Some)).collect();
        let mut sieve =
            user.sieve(type_name, move |it| named.iter().any(|&named| user.could_allow_anything(&it.named_in(named))));
        Box::new(move |it| sieve.passes(it))
    }

    /// [`Lens::sees`] for a whole type. The past has to be asked one by one, as things may have moved since.
    fn seeing<'a>(&'a self, type_name: &str) -> impl FnMut(Listed<'a>) -> bool {
        let (viewer, is_known) = (&self.viewer, type_name == names::ORGANIZATION);
        let is_present = std::ptr::eq(self.graph, viewer.graph);
        let mut sieve =
            viewer.sieve(type_name, |it| viewer.may_operate_on(names::VIEW, it) || viewer.allows_anything(it));
        move |it| is_known || if is_present { sieve.passes(it) } else { self.sees(it.id()) }
    }

    fn reachers(&self, resource: &str, search: &Search) -> Result<Found<'m>> {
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
        let mut reachers = FxHashSet::default();
        for (named, action) in
            named.into_iter().flat_map(|named| target.resource_type.actions.iter().map(move |it| (named, &it.name)))
        {
            target.named_environment = named;
            let users = self.graph.who_could(action, &target, self.at).into_iter();
            reachers.extend(users.map(|user| user.id).filter(|_| action != names::CREATE));
        }
        let is_in = |it: Listed| reachers.contains(&it.id()) && self.knows(it.id()) && search.finds(it.label());
        Ok(Found {
            lists: vec![Marked::new(self.graph, names::USER, is_in)],
            users: Vec::new(),
            resource: Some(resource),
        })
    }

    fn actions_on(&self, user: &Access, resource: Id) -> Vec<String> {
        Target::stored(self.graph, resource).map_or_else(Vec::new, |target| self.actions(user, &target))
    }

    fn actions(&self, user: &Access, target: &Target) -> Vec<String> {
        let mut target = target.clone();
        let mut allowed = Vec::new();
        for action in target.resource_type.actions.iter().map(|it| &it.name).filter(|it| *it != names::CREATE) {
            target.named_environment = None;
            let widest = user.prospect(action, &target);
            allowed.extend(self.marked(action, None, &widest));
            for id in user.named_environments().into_iter().take_while(|_| widest != Prospect::Always) {
                target.named_environment = Some(id);

                let there = Some(user.prospect(action, &target)).filter(|there| *there != widest);
                allowed.extend(there.and_then(|there| self.marked(action, Some(id), &there)));
            }
        }
        allowed
    }

    /// None if it is never allowed.
    fn marked(&self, action: &str, environment: Option<Id>, prospect: &Prospect) -> Option<String> {
        let allowed = Allowed { action: action.to_owned(), environment, conditional: prospect.is_conditional() };
        (*prospect != Prospect::NEVER).then(|| self.worded(&allowed))
    }

    fn row(&self, found: &Found, item: &Resource) -> Reached {
        let mut actions = found.users.iter().map(|user| self.actions_on(user, item.id));
        let of_item =
            found.resource.map(|resource| self.actions_on(&Access::new(self.graph, item.id, self.at), resource));
        Reached {
            item: self.mention(item),
            actions: of_item.or_else(|| actions.next()).unwrap_or_default(),
            other_actions: actions.next(),
            spans: Vec::new(),
        }
    }
}
