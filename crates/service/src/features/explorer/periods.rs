//! Who had access to a resource at any time in a period, with each path and who gave it.

use std::collections::{BTreeMap, BTreeSet};

use grantbook_engine::{
    Graph,
    period::{self, Allowed, Findings, Period},
};
use grantbook_formats::csv;
use grantbook_model::{
    Change, Error, Id, Resource, Result, Timestamp,
    explorer::{During, Reached, Span, Step, StepKind},
    names,
    policy::unknown,
    views::{Page, Query},
    wording::Worded,
};

use rustc_hash::FxHashMap;
use sea_orm::ColumnTrait;

use super::{Lens, givers::Asked, resolve};
use crate::{
    core::{
        caller::Caller,
        paging::{Search, page_by},
        slicing::{Slice, Sliced, position},
    },
    runtime::heavy,
    store::{entities, former_names, history},
};

struct Answer {
    resource: Id,
    until: Timestamp,
    findings: Findings,
    /// The users with a span whom the caller may not know of, with nothing but their logins. `check_access` is the right
    /// to those, and an audit that left out leavers would mislead.
    strangers: FxHashMap<Id, Resource>,
}

struct Holder<'a> {
    user: &'a Resource,
    spans: Vec<&'a period::Span>,
}

impl Answer {
    fn new(caller: &Caller, resource: Id, until: Timestamp, findings: Findings) -> Answer {
        let lens = Lens::new(caller, &findings.graph, until);
        let users: BTreeSet<Id> = findings.spans.iter().map(|span| span.user).collect();
        let stranger = |id: Id| {
            let user = findings.graph.get(id).or(findings.deleted.get(&id))?;
            Some((id, Resource { name: String::new(), ..user.clone() }))
        };
        let strangers = users.into_iter().filter(|&id| !lens.knows(id)).filter_map(stranger).collect();
        Answer { resource, until, findings, strangers }
    }

    fn lens<'a>(&'a self, caller: &'a Caller) -> Lens<'a> {
        Lens { deleted: Some(&self.findings.deleted), ..Lens::new(caller, &self.findings.graph, self.until) }
    }

    fn holders<'a>(&'a self, lens: &Lens<'a>) -> Vec<Holder<'a>> {
        let mut by_user = BTreeMap::<Id, Vec<&period::Span>>::new();
        self.findings.spans.iter().for_each(|span| by_user.entry(span.user).or_default().push(span));
        let user = |id: Id| self.strangers.get(&id).or_else(|| lens.known(id));
        by_user.into_iter().filter_map(|(id, spans)| Some(Holder { user: user(id)?, spans })).collect()
    }
}

impl Caller {
    pub async fn period(&self, during: &During, query: &Query) -> Result<Page<Reached>> {
        let answer = self.replay_period(during).await?;
        let search = Search::new(&query.search);
        let Page { items, total, page } = heavy(|| {
            let mut holders = answer.holders(&answer.lens(self));
            holders.retain(|holder| search.matches(holder.user));
            page_by(holders, query.page, |holder| ((), holder.user))
        });
        Ok(Page { items: self.period_rows(&answer, items).await?, total, page })
    }

    pub async fn period_slice(&self, during: &During, slice: &Slice) -> Result<Sliced<Reached>> {
        let answer = self.replay_period(during).await?;
        let place = |holder: &Holder| [Some(holder.user.id), None];
        let Sliced { items, total, next } =
            heavy(|| slice.of(answer.holders(&answer.lens(self)), |holder| position(holder.user, place(holder))))?;
        Ok(Sliced { items: self.period_rows(&answer, items).await?, total, next })
    }

    /// A line for each span.
    pub async fn period_csv(&self, during: &During) -> Result<String> {
        let answer = self.replay_period(during).await?;
        let mut holders = heavy(|| answer.holders(&answer.lens(self)));
        holders.sort_by_key(|holder| &holder.user.key);
        let rows = self.period_rows(&answer, holders).await?;
        let lines = rows.iter().flat_map(|row| row.spans.iter().map(move |span| cells(row, span)));
        Ok(heavy(|| csv::table(["login", "name", "from", "until", "actions", "path", "given"], lines)))
    }

    async fn replay_period(&self, during: &During) -> Result<Answer> {
        self.require(names::READ_AUDIT)?;
        self.require(names::CHECK_ACCESS)?;
        let until = during.until.map_or(self.now, |until| until.min(self.now));
        if during.from > until {
            return Err(Error::invalid("The period must start before it ends, and not in the future."));
        }
        let organization = self.organization();
        let start = self.state_at(during.from).await?;
        let graph = start.as_ref().map_or_else(|| Graph::empty(organization), |state| state.graph.clone());
        let resource = self.subject_of_period(during, &graph, until).await?;

        let mut period = Period::new(graph, resource, during.action.clone(), during.from);
        let mut replayed = Ok(());
        let mut visit = |entry: &entities::history::Model, changes: &[Change]| {
            if replayed.is_ok() {
                replayed = period.apply(Timestamp::from(entry.recorded_at).min(until), changes);
            }
        };
        let database = self.service.database();
        let first = start.map(|state| state.head.clone()).unwrap_or_default();
        let last = history::head_at(database, organization, until).await?.unwrap_or_default();
        if history::read_entries(database, organization, first, last.length, &mut visit).await? != last {
            return Err(history::broken(&last));
        }
        replayed?;
        heavy(|| Ok(Answer::new(self, resource, until, period.finish(until)?)))
    }

    /// What has the name today or, failing that, what had it at the start, at the end, or when it was deleted.
    async fn subject_of_period(&self, during: &During, start: &Graph, until: Timestamp) -> Result<Id> {
        let find = |graph: &Graph| {
            let resource = resolve(graph, &during.resource).filter(|it| Lens::new(self, graph, until).knows(it.id))?;
            let actions = graph.resource_type(&resource.type_name)?.actions.iter().map(|action| action.name.clone());
            Some((resource.id, actions.filter(|action| action != names::CREATE).collect::<Vec<_>>()))
        };
        let mut found = find(self.graph()).or_else(|| find(start));
        if found.is_none() {
            found = self.state_at(until).await?.and_then(|end| find(&end.graph));
        }
        if let Some((type_name, key)) = during.resource.split_once(':').filter(|_| found.is_none())
            && let Some(revision) =
                former_names::last_deletion(self.service.database(), self.organization(), type_name, key).await?
        {
            let earlier = entities::history::Column::Revision.lt(revision);
            let known = vec![self.state.clone()];
            let before = history::state_after(self.service.database(), self.organization(), earlier, known).await?;
            found = before.and_then(|state| find(&state.graph));
        }
        let (id, mut actions) = found.ok_or_else(Error::not_found)?;
        actions.extend(find(start).into_iter().flat_map(|(_, earlier)| earlier));
        match during.action.as_ref().filter(|action| !actions.contains(action)) {
            Some(action) if action == names::CREATE => {
                Err(Error::invalid("“create” is asked of a type, and not of a resource."))
            }
            Some(action) => Err(Error::invalid(unknown("action", action, actions.iter().map(String::as_str)))),
            None => Ok(id),
        }
    }

    async fn period_rows(&self, answer: &Answer, holders: Vec<Holder<'_>>) -> Result<Vec<Reached>> {
        let mut behind = Vec::new();
        let mut rows: Vec<Reached> = heavy(|| {
            let lens = answer.lens(self);
            holders.iter().map(|holder| lens.period_row(answer.resource, holder, &mut behind)).collect()
        });
        let givers = self.givers(&behind.iter().flatten().copied().collect(), usize::MAX).await?;
        let steps = rows.iter_mut().flat_map(|row| &mut row.spans).flat_map(|span| &mut span.steps);
        for (step, asked) in steps.zip(behind) {
            step.given = asked.and_then(|asked| givers.get(&asked).cloned());
        }
        Ok(rows)
    }
}

impl Lens<'_> {
    /// For each step, it adds to `behind` the grant whose giver may be told, and as of when.
    fn period_row(&self, resource: Id, holder: &Holder, behind: &mut Vec<Option<Asked>>) -> Reached {
        let mut spans = Vec::new();
        for span in &holder.spans {
            let mut steps = Vec::new();
            for (step, grant) in self.steps(span.user, resource, &span.chain) {
                let is_known = step.item.is_some() || step.kind == StepKind::Share;
                behind.push(grant.filter(|_| is_known).map(|grant| (span.from, grant)));
                steps.push(step);
            }
            steps[0].item = Some(self.mention(holder.user));
            let actions = span.allowed.iter().map(|allowed| self.worded(allowed)).collect();
            spans.push(Span { from: span.from, until: span.until, actions, steps });
        }
        let mut seen = BTreeSet::new();
        let actions =
            spans.iter().flat_map(|span| &span.actions).filter(|&action| seen.insert(action)).cloned().collect();
        Reached { item: self.mention(holder.user), actions, other_actions: None, spans }
    }

    pub(super) fn worded(&self, Allowed { action, environment, conditional }: &Allowed) -> String {
        let place = environment.map(|id| format!(" in {}", self.known(id).map_or("an environment", |it| &it.key)));
        format!("{action}{}{}", place.unwrap_or_default(), if *conditional { " (conditional)" } else { "" })
    }
}

fn cells(row: &Reached, span: &Span) -> [String; 7] {
    let name = |step: &Step| match (&step.item, step.level) {
        (Some(item), _) => item.reference.clone(),
        (None, Some(level)) if step.kind == StepKind::Share => format!("share:{}", level.as_ref()),
        (None, _) => "hidden".to_owned(),
    };
    let given = span.steps.iter().filter_map(|step| Some(format!("{}: {}.", name(step), step.given.as_ref()?.text())));
    [
        row.item.type_and_key().1.to_owned(),
        row.item.name.clone(),
        span.from.to_string(),
        span.until.map(|until| until.to_string()).unwrap_or_default(),
        span.actions.join(", "),
        span.steps.iter().map(name).collect::<Vec<_>>().join(" > "),
        given.collect::<Vec<_>>().join(" "),
    ]
}
