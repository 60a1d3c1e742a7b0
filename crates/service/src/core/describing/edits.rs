//! What differs between a resource before and after a change.

use std::collections::BTreeSet;

use grantbook_engine::text;
use grantbook_model::{
    Amount, BudgetCode, Details, Id, Permission, Resource, Right, Role, User, Workspace,
    connection::Tie,
    facts::{Edit, RightFact},
    grid::Grid,
};

use super::Describer;

/// The fields that read as text, by their names in the API.
fn texts(resource: &Resource) -> Vec<(&'static str, String)> {
    // Those that are passed over cannot change, or are told otherwise.
    let Resource {
        id: _,
        type_name,
        key,
        name,
        description,
        workspace: _,
        environment: _,
        parent: _,
        active: _,
        creator: _,
        details,
        source: _,
        former_source: _,
        address: _,
        attributes: _,
    } = resource;
    let mut texts =
        vec![(text::key_word(type_name), key.clone()), ("name", name.clone()), ("description", description.clone())];
    texts.push(("address", resource.address_url().to_owned()));
    texts.push(("address_writes", resource.address_writes().to_owned()));
    match details {
        Details::User(user) => {
            let User { kind, email, manager: _ } = &**user;
            texts.extend([("email", email.clone()), ("kind", kind.as_ref().to_owned())]);
        }
        Details::Workspace(workspace) => {
            let Workspace { provider, credential_reference } = &**workspace;
            texts.extend([("provider", provider.clone()), ("credential_reference", credential_reference.clone())]);
        }
        Details::BudgetCode(code) => {
            let BudgetCode { soft_quota, hard_quota } = **code;
            let text = |quota: Option<Amount>| quota.map(|amount| amount.to_string()).unwrap_or_default();
            texts.extend([("soft_quota", text(soft_quota)), ("hard_quota", text(hard_quota))]);
        }
        Details::Role(role) => texts.push(("shareable", role.shareable.to_string())),
        Details::Plain | Details::Rule(_) => {}
    }
    texts
}

impl Describer<'_> {
    pub(super) fn edits(&self, before: &Resource, after: &Resource) -> Vec<Edit> {
        let changed = texts(before).into_iter().zip(texts(after)).filter(|(old, new)| old != new);
        let mut edits: Vec<Edit> = changed
            .map(|((field, before), (_, after))| Edit::Field { field: field.to_ascii_lowercase(), before, after })
            .collect();
        if let Some((old, new)) = before.role().zip(after.role()) {
            edits.extend(self.role_edits(old, new));
        }
        edits.extend(self.attribute_edits(before, after));
        edits.extend(self.handover(before, after));
        if before.active != after.active {
            edits.push(if after.active { Edit::Reactivated } else { Edit::Deactivated });
        }
        edits.extend(self.moved(before.parent, after.parent));
        edits.extend(self.moved(before.workspace, after.workspace));
        edits.extend(self.moved(before.environment, after.environment));
        edits
    }

    /// With the manager, and a workgroup's rule.
    fn attribute_edits(&self, before: &Resource, after: &Resource) -> Vec<Edit> {
        let attribute =
            |(name, after): (String, _)| Edit::Attribute { before: before.attributes.get(&name).cloned(), name, after };
        let mut edits: Vec<Edit> = before.attributes.edits_to(&after.attributes).into_iter().map(attribute).collect();
        if before.manager() != after.manager() {
            let [before, after] = [before, after].map(|user| user.manager().map(|id| self.thing(id)));
            edits.push(Edit::Manager { before, after });
        }
        if before.details.rule() != after.details.rule() {
            edits.push(Edit::Rule { before: before.details.rule().to_vec(), after: after.details.rule().to_vec() });
        }
        edits
    }

    fn handover(&self, before: &Resource, after: &Resource) -> Option<Edit> {
        let Some(source) = &after.source else {
            let awaiting = after.former_source.as_ref().filter(|mark| mark.tie == Tie::Expected);
            let is_changed = before.source.is_some() || before.former_source != after.former_source;
            return is_changed
                .then(|| awaiting.map_or(Edit::Detached, |mark| Edit::Awaited { directory: mark.directory.clone() }));
        };
        let directory = self.graph.directory_name(source.directory).to_owned();
        match before.source.as_ref().filter(|old| old.directory == source.directory) {
            None => Some(Edit::Adopted { directory }),
            Some(old) => {
                let has_new_id = old.external_id != source.external_id
                    && !old.external_id.is_empty()
                    && !source.external_id.is_empty();
                has_new_id.then_some(Edit::MatchedAgain { directory })
            }
        }
    }

    fn moved(&self, from: Option<Id>, to: Option<Id>) -> Option<Edit> {
        if from == to {
            return None;
        }
        let from = from.map(|id| self.thing(id));
        match to {
            Some(to) => Some(Edit::Moved { from, to: self.thing(to) }),
            None => from.map(|from| Edit::TakenOut { from }),
        }
    }

    fn role_edits(&self, old: &Role, new: &Role) -> Vec<Edit> {
        let Role { permissions, replacements, reserved: _, shareable: _ } = new;
        let mut edits = self.rights(&old.permissions, permissions, None);
        let workspaces: BTreeSet<Id> = old.replacements.keys().chain(replacements.keys()).copied().collect();
        for id in workspaces {
            match (old.replacements.contains_key(&id), replacements.contains_key(&id)) {
                (false, _) => edits.push(Edit::ReplacementAdded { workspace: self.thing(id) }),
                (true, false) => edits.push(Edit::ReplacementRemoved { workspace: self.thing(id) }),
                (true, true) => {}
            }
            edits.extend(self.rights(old.permissions_in(Some(id)), new.permissions_in(Some(id)), Some(id)));
        }
        edits
    }

    fn rights(&self, old: &[Permission], new: &[Permission], workspace: Option<Id>) -> Vec<Edit> {
        let old = Grid::of(old).rights;
        let new = Grid::of(new).rights;
        let workspace = || workspace.map(|id| self.thing(id));
        let permitted =
            new.difference(&old).map(|right| Edit::Permitted { right: self.right(right), workspace: workspace() });
        let withdrawn =
            old.difference(&new).map(|right| Edit::Withdrawn { right: self.right(right), workspace: workspace() });
        permitted.chain(withdrawn).collect()
    }

    fn right(&self, Right { type_name, action, reach, environments, when }: &Right) -> RightFact {
        RightFact {
            type_name: type_name.clone(),
            action: action.clone(),
            reach: *reach,
            when: when.clone(),
            environments: environments.iter().map(|&id| self.thing(id)).collect(),
        }
    }
}
