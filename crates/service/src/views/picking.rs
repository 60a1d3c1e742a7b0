//! What a picker offers, and what the text left in one means.

use std::collections::BTreeSet;

use grantbook_engine::{
    Access, Listed, Target,
    text::{fold, without_accents},
};
use grantbook_model::{
    Error, Id, Result, limits, names,
    picking::{Matched, Picking, Purpose, entries},
    views::{Few, Named, Placement},
};
use rustc_hash::FxHashMap;

use super::rows::{name, named, place_name};
use crate::core::{caller::Caller, paging::Search};

/// What a text is the exact name of.
#[derive(Default)]
struct Namesakes {
    /// By login, email or id.
    by_key: Vec<Id>,
    /// People choose their own names, so these count only if there are none of the others.
    by_name: Vec<Id>,
}

impl Namesakes {
    fn best(&self) -> &[Id] {
        if self.by_key.is_empty() { &self.by_name } else { &self.by_key }
    }
}

type ExactMatches = FxHashMap<Vec<u8>, Namesakes>;

fn folded(text: &str) -> Vec<u8> {
    fold(text).as_bytes().to_vec()
}

/// "Kim" may be short for Kimberly, but is not Joakim.
fn begins_words_of(item: &Named, text: &str) -> bool {
    let words_in = |text: &str| -> Vec<String> {
        let plain = without_accents(&fold(text)).into_owned();
        plain.split(|character: char| !character.is_alphanumeric()).map(str::to_owned).collect()
    };
    let words = [words_in(&item.name), words_in(&item.key)].concat();
    words_in(text).iter().all(|typed| words.iter().any(|word| word.starts_with(typed)))
}

impl Caller {
    /// The best matches among the names that the caller may choose from. With no type, of any.
    pub fn pick(&self, type_names: &[String], text: &str, with_deactivated: bool) -> Few {
        self.offer(&Picking { type_names: type_names.to_vec(), with_deactivated, purpose: Purpose::Choosing }, text)
    }

    /// As [`Caller::pick`], for any purpose.
    pub fn offer(&self, picking: &Picking, text: &str) -> Few {
        let access = self.access();
        let search = Search::loose(text);
        let mut best = Vec::new();
        let mut total = 0;
        for list in choices(&access, picking, &|it| search.finds(it.label()) || search.is_email_of(it)) {
            for (place, listed) in list.enumerate() {
                total += 1;
                best.extend((place < limits::PICKER_SIZE || search.is_exactly(listed)).then_some(listed));
            }
        }
        best.sort_by_key(|&it| (!search.is_exactly(it), it.id() != self.organization(), it.order()));
        let first = best.into_iter().take(limits::PICKER_SIZE).filter_map(|it| self.graph().get(it.id()));
        Few { first: first.map(|resource| named(&access, resource)).collect(), total }
    }

    /// Text alone may be the start of a name's words, if only one thing has it. In a list, each entry is a whole name, login or email.
    pub fn match_names(&self, picking: &Picking, text: &str, is_list: bool) -> Result<Matched> {
        let whole = text.trim();
        let listed = if is_list { entries(whole) } else { Vec::new() };
        let words: Vec<&str> = listed.iter().flat_map(|entry| entry.split_whitespace()).collect();
        if listed.len() > limits::PASTED_NAMES || words.len() > 4 * limits::PASTED_NAMES {
            return Err(Error::invalid(format!("Add at most {} names at once.", limits::PASTED_NAMES)));
        }
        let exact = self.exact_matches(picking, listed.iter().chain(&words).chain([&whole]).copied());
        let meanings = |text: &str| exact.get(&folded(text)).map_or(&[][..], Namesakes::best);

        let access = self.access();
        let is_one_entry = listed.len() <= 1 && listed.iter().all(|&entry| entry == whole);
        let is_spaced =
            |entry: &str| meanings(entry).is_empty() && entry.split_whitespace().all(|word| word.contains('@'));
        // An address that is part of another one is somebody else's.
        if meanings(whole).is_empty() && is_one_entry && !whole.contains('@') {
            match self.offer(picking, whole) {
                Few { total: 0, .. } => {}
                Few { total: 1, first } if first.iter().all(|only| begins_words_of(only, whole)) => {
                    return Ok(Matched { found: first, ..Matched::default() });
                }
                Few { total: 1, .. } => {}
                _ => return Ok(Matched { ambiguous: vec![whole.to_owned()], ..Matched::default() }),
            }
        }
        let is_logins =
            |entry: &str| meanings(entry).is_empty() && entry.split_whitespace().all(|word| meanings(word).len() == 1);
        let mut matched = Matched::default();
        for entry in if listed.is_empty() || !meanings(whole).is_empty() { vec![whole] } else { listed } {
            let splits = is_list && (is_spaced(entry) || is_logins(entry));
            for entry in if splits { entry.split_whitespace().collect() } else { vec![entry] } {
                match meanings(entry) {
                    [] => matched.unknown.push(entry.to_owned()),
                    [id] => matched.found.extend(self.graph().get(*id).map(|resource| named(&access, resource))),
                    _ => matched.ambiguous.push(entry.to_owned()),
                }
            }
        }
        Ok(matched)
    }

    /// In one pass, however many texts there are.
    fn exact_matches<'t>(&self, picking: &Picking, texts: impl Iterator<Item = &'t str>) -> ExactMatches {
        let access = self.access();
        let texts = texts.filter(|text| !grantbook_engine::text::is_overlong(text));
        let mut exact: ExactMatches = texts.map(|text| (folded(text), Namesakes::default())).collect();
        let is_wanted =
            |it: Listed| [it.order().0, it.key()].into_iter().chain(it.email()).any(|text| exact.contains_key(text));
        let found: Vec<Listed> = choices(&access, picking, &is_wanted).flatten().collect();
        for listed in found {
            // A workgroup's key is a name that somebody chose, and must not outrank a person of that name.
            let is_user = self.graph().get(listed.id()).is_some_and(|it| it.is(names::USER));
            let key = Some(listed.key()).filter(|&key| is_user || key != listed.order().0);
            for key in key.into_iter().chain(listed.email().filter(|&email| email != listed.key())) {
                exact.get_mut(key).into_iter().for_each(|namesakes| namesakes.by_key.push(listed.id()));
            }
            exact.get_mut(listed.order().0).into_iter().for_each(|namesakes| namesakes.by_name.push(listed.id()));
        }
        exact
    }

    /// Where a new resource starts: in the workspace that is asked for, and otherwise only where it has to be.
    pub fn first_placement(&self, type_name: &str, workspace: Option<Id>) -> Result<Placement> {
        let access = self.access();
        let definition = self.graph().resource_type(type_name).ok_or_else(Error::not_found)?;
        let workspace = workspace.filter(|_| names::can_have_home(type_name));
        workspace.map(|id| access.named(id)).transpose()?;
        let scopes = |kind: &str| -> BTreeSet<Id> {
            let all = access.roles().map(|held| held.scope.id(self.graph()));
            all.filter(|&id| self.graph().get(id).is_some_and(|scope| scope.is(kind))).collect()
        };
        let environments = &scopes(names::ENVIRONMENT) | &access.creates_in(type_name);
        let homes = workspace.map_or_else(|| scopes(names::WORKSPACE), |id| [id].into());
        let allows =
            |home, environment| access.may_operate_on(names::CREATE, &Target::described(definition, home, environment));
        // Each is filled in if there is no choice about it.
        let only = |places: &BTreeSet<Id>, works: &dyn Fn(Option<Id>) -> bool| {
            let mut working = places.iter().copied().take(limits::PAGE_SIZE).filter(|&id| works(Some(id)));
            working.next().filter(|_| working.next().is_none() && !works(None))
        };
        let any_of = |places: &BTreeSet<Id>| -> Vec<Option<Id>> {
            places.iter().take(limits::PAGE_SIZE).copied().map(Some).chain([None]).collect()
        };
        let home = only(&homes, &|home| any_of(&environments).into_iter().any(|environment| allows(home, environment)));
        let environment =
            only(&environments, &|environment| any_of(&homes).into_iter().any(|home| allows(home, environment)));
        Ok(Placement {
            parent: None,
            workspace: workspace.or(home).and_then(|id| name(&access, id)),
            environment: environment.filter(|_| names::can_be_placed(type_name)).and_then(|id| place_name(&access, id)),
        })
    }
}

/// For each type, by name, those that `is_wanted` accepts.
fn choices<'a, 'g>(
    access: &'a Access<'g>,
    picking: &'a Picking,
    is_wanted: &'a dyn Fn(Listed) -> bool,
) -> impl Iterator<Item = Box<dyn Iterator<Item = Listed<'g>> + 'a>> {
    let Picking { type_names, with_deactivated, purpose } = picking;
    let types = access.graph.types().map(|definition| &*definition.name);
    let types = types.filter(|name| type_names.is_empty() || type_names.iter().any(|wanted| wanted == name));
    types.map(move |type_name| -> Box<dyn Iterator<Item = Listed<'g>> + 'a> {
        let is_wanted = move |it: Listed| (it.is_active() || *with_deactivated) && is_wanted(it);
        if type_name != names::ENVIRONMENT {
            return Box::new(access.list_nameable(type_name, is_wanted));
        }
        let by_role = match purpose {
            Purpose::Choosing => BTreeSet::new(),
            Purpose::Placing(placed_type) => access.creates_in(placed_type),
            Purpose::Asking => access.named_environments(),
        };
        let is_known = move |id: Id| by_role.contains(&id) || access.may_name(id);
        Box::new(access.graph.listed(type_name).filter(move |&it| is_wanted(it) && is_known(it.id())))
    })
}
