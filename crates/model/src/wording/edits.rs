//! What differs within a resource, a type or the settings.

use std::collections::{BTreeMap, BTreeSet};

use super::Prose;
use crate::{
    ResourceType,
    condition::{in_words, proviso},
    facts::{Edit, RightFact, SettingChange, SettingValue, Thing},
    names, prose,
};

pub fn edit(item: &Thing, edit: &Edit) -> Prose {
    let sentence = match edit {
        Edit::Field { field, before, after } => {
            match (field_name(field), &*names::in_own_direction(before), &*names::in_own_direction(after)) {
                (field, "", after) => format!("Set the {field} to “{after}”").into(),
                (field, before, "") => format!("Cleared the {field}, which was “{before}”").into(),
                (field, before, after) => format!("Changed the {field} from “{before}” to “{after}”").into(),
            }
        }
        Edit::Permitted { right, workspace } => prose!["Permitted ", right_in(right, workspace.as_ref())],
        Edit::Withdrawn { right, workspace } => prose!["Withdrew ", right_in(right, workspace.as_ref())],
        Edit::ReplacementAdded { workspace } => prose!["Gave it a set of its own for ", workspace],
        Edit::ReplacementRemoved { workspace } => prose!["Returned it to the usual set for ", workspace],
        Edit::Adopted { directory } => format!("Handed it over to “{directory}”").into(),
        Edit::MatchedAgain { directory } => prose!["Matched ", item, format!(" again with an entry of “{directory}”")],
        Edit::Awaited { directory } => format!("Marked it for the directory “{directory}” to take over").into(),
        Edit::Detached => "Detached it from its directory".into(),
        Edit::Deactivated => prose!["Deactivated ", item],
        Edit::Reactivated => prose!["Reactivated ", item],
        Edit::Moved { from, to } => prose!["Moved it", from.as_ref().map(|from| prose![" from ", from]), " to ", to],
        Edit::TakenOut { from } => prose!["Took it out of ", from],
        Edit::Attribute { name, before, after } => match (before, after) {
            (Some(before), Some(after)) => format!("Changed the attribute {name} from {before} to {after}").into(),
            (None, Some(after)) => format!("Set the attribute {name} to {after}").into(),
            (before, None) => {
                prose![format!("Removed the attribute {name}"), before.as_ref().map(|it| format!(", which was {it}"))]
            }
        },
        Edit::Manager { before, after: Some(after) } => {
            prose!["Made ", after, " their manager", before.as_ref().map(|before| prose![", in place of ", before])]
        }
        Edit::Manager { before, after: None } => {
            prose!["Cleared the manager", before.as_ref().map(|before| prose![", who was ", before])]
        }
        Edit::Rule { before, after } if after.is_empty() => format!("Ended the rule that {}", in_words(before)).into(),
        Edit::Rule { after, .. } => format!("Set the rule that {}", in_words(after)).into(),
    };
    prose![sentence, "."]
}

fn field_name(field: &str) -> String {
    match field {
        "id" => "ID".to_owned(),
        "shareable" => "offer in the share dialog".to_owned(),
        "address_writes" => "action for writes at its address".to_owned(),
        other => names::in_words(other),
    }
}

fn right_in(
    RightFact { type_name, action, reach, environments, when }: &RightFact,
    workspace: Option<&Thing>,
) -> Prose {
    let word = |name: &str, any: &str| {
        if name == names::ANY { any.to_owned() } else { format!("“{}”", names::in_words(name)) }
    };
    let reach = reach.label().to_lowercase();
    prose![
        format!("{} on {} ({reach})", word(action, "every action"), word(type_name, "every type")),
        (!environments.is_empty()).then_some(" in "),
        Prose::join(environments.iter().map(Prose::from), " and "),
        workspace.map(|workspace| prose![", for ", workspace]),
        proviso(when),
    ]
}

pub fn setting(SettingChange { name, before, after }: &SettingChange) -> Prose {
    let text = |value: &SettingValue| match value {
        SettingValue::Flag(flag) => flag.to_string(),
        SettingValue::Text(text) => text.clone(),
        SettingValue::List(items) => items.join(", "),
    };
    format!("Changed the setting {name} from “{}” to “{}”.", text(before), text(after)).into()
}

/// Each part of a type that can change, by what a sentence calls it.
fn parts(definition: &ResourceType) -> BTreeMap<String, String> {
    let ResourceType { name: _, label, actions, stored, owner, parents, shares_need_role } = definition;
    let mut parts = BTreeMap::new();
    parts.insert("label".to_owned(), label.clone());
    parts.insert("stored".to_owned(), stored.to_string());
    parts.extend(shares_need_role.map(|needs| ("setting shares_need_role".to_owned(), needs.to_string())));
    if let Some(owner) = owner {
        parts.insert("owner property".to_owned(), format!("{} ({})", owner.property, owner.matches.as_ref()));
    }
    for (parent, action) in parents {
        parts.insert(format!("parent type {parent}"), format!("requires {action}"));
    }
    for action in actions {
        let level = action.level.map_or("Roles only", |level| level.label());
        parts.insert(format!("action {}", action.name), level.to_owned());
    }
    parts
}

pub fn redefinition(before: &ResourceType, after: &ResourceType) -> Vec<Prose> {
    let old = parts(before);
    let new = parts(after);
    let sentence = |name: &String| match (old.get(name), new.get(name)) {
        (Some(old), Some(new)) => (old != new).then(|| format!("Changed its {name} from “{old}” to “{new}”.")),
        (None, Some(new)) => Some(format!("Added the {name} ({new}).")),
        (old, None) => old.map(|old| format!("Removed its {name} ({old}).")),
    };
    let names: BTreeSet<&String> = old.keys().chain(new.keys()).collect();
    let lead = format!("Redefined the type “{}”.", after.name);
    [lead].into_iter().chain(names.into_iter().filter_map(sentence)).map(Prose::from).collect()
}
