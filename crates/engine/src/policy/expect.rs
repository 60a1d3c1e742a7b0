//! A policy file's `expect` table.

use grantbook_model::{
    Error, Id, limits, names,
    policy::{Expectation, Name, Problem, Problems},
    roster::clip,
};
use rustc_hash::FxHashSet;

use super::resolve::{Renamed, Resolver};
use crate::{Access, Draft, Question, Subject, conditions::GivenProperties};

#[derive(Debug, Default)]
pub struct Report {
    pub passed: usize,
    /// The first 200 have their reasons.
    pub failures: Vec<Problem>,
}

/// An unknown name is a mistake in the file, not a denial: a typo would make any `deny` pass.
pub fn check_expectations(draft: &Draft, rows: &[Expectation]) -> Result<Report, Vec<Problem>> {
    let (graph, now) = (draft.graph(), draft.now());
    let mut problems = Problems::default();
    let mut report = Report::default();
    let mut resolver =
        Resolver { draft, problems: &mut problems, named: &mut FxHashSet::default(), renamed: &Renamed::default() };
    rows.iter().for_each(|row| check_names(&mut resolver, row));
    problems.or(())?;

    for row in rows {
        let Some(user) = graph.id_of(names::USER, &row.user.text) else { continue };
        let access = Access::new(graph, user, now);
        let properties = row.properties.iter().cloned().collect();
        for (action, expected) in &row.outcomes {
            let question = question(row, &action.text, &properties);
            if access.check(question.action, &question.about) == *expected {
                report.passed += 1;
                continue;
            }
            let is_explained = report.failures.len() < limits::REPORTED_PROBLEMS;
            let decision = is_explained.then(|| graph.explain(&question, now, &|id| draft.knows(id)));
            let reasons = decision.map(|decision| decision.reasons.join(" ")).unwrap_or_default();
            let (should, is) = if *expected { ("allowed", "denied") } else { ("denied", "allowed") };
            let message = format!("{} should be {should}, but is {is}. {reasons}", describe(&question));
            report.failures.push(Problem { line: action.line, message });
        }
    }
    report.failures.sort();
    Ok(report)
}

/// Adds whatever the rows refer to. Their mistakes are reported when they are checked.
pub(super) fn collect_names(draft: &Draft, rows: &[Expectation], named: &mut FxHashSet<Id>) {
    let mut resolver = Resolver { draft, problems: &mut Problems::default(), named, renamed: &Renamed::default() };
    rows.iter().for_each(|row| check_names(&mut resolver, row));
}

fn question<'a>(row: &'a Expectation, action: &'a str, properties: &'a GivenProperties) -> Question<'a> {
    let text = |name: &'a Option<Name>| name.as_ref().map(|name| name.text.as_str());
    let about = Subject {
        type_name: &row.type_name.text,
        key: text(&row.key).unwrap_or_default(),
        workspace: text(&row.workspace),
        environment: text(&row.environment),
        parent: text(&row.parent),
        owner: text(&row.owner),
        properties: properties.borrowed(),
    };
    Question { login: &row.user.text, action, about }
}

fn describe(Question { login, action, about }: &Question) -> String {
    let mut words = format!("{login} {action} {}", about.type_name);
    let details = [
        (":", Some(about.key)),
        (" in workspace ", about.workspace),
        (" in environment ", about.environment),
        (" in ", about.parent),
    ];
    for (joint, value) in details {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            words.extend([joint, &clip(value, limits::NAME)]);
        }
    }
    words
}

fn check_names(resolver: &mut Resolver, row: &Expectation) {
    let type_name = &row.type_name.text;
    let is_another = resolver.id(names::USER, &row.user).is_some_and(|user| Some(user) != resolver.draft.actor());
    if is_another && !resolver.draft.may_in_organization(names::CHECK_ACCESS) {
        let refusal = Error::forbidden("Asking about another user takes “check access” on the organization.");
        resolver.draft.note(&refusal);
        resolver.problems.add(row.user.line, refusal);
    }
    resolver.place(names::WORKSPACE, row.workspace.as_ref());
    resolver.place(names::ENVIRONMENT, row.environment.as_ref());
    resolver.parent(row.parent.as_ref());
    if !resolver.has_type(type_name, row.type_name.line) {
        return;
    }
    let is_stored = resolver.draft.graph().resource_type(type_name).is_some_and(|it| it.stored);
    if let Some(key) = row.key.as_ref().filter(|_| is_stored) {
        resolver.id(type_name, key);
    }
    for (action, _) in &row.outcomes {
        if action.text == names::ANY {
            resolver.problems.add(action.line, "List each action by name.");
        } else if resolver.has_action(type_name, action)
            && is_stored
            && row.key.is_none()
            && action.text != names::CREATE
        {
            let message = format!("Only \"create\" is asked of a bare type. Write on = \"{type_name}:ID\".");
            resolver.problems.add(action.line, message);
        }
    }
}
