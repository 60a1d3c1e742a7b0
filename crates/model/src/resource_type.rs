use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use crate::{Level, names};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(rename = "TypeDefinition"))]
pub struct ResourceType {
    pub name: Arc<str>,
    /// The plural that menus and headings show.
    pub label: String,
    pub actions: Vec<Action>,
    /// False when the calling application keeps the resources and describes them in its questions.
    pub stored: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub owner: Option<OwnerProperty>,
    /// The types that its resources may lie in, each with the action that putting one there requires on the parent.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parents: BTreeMap<String, String>,
    /// In place of the organization's setting.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares_need_role: Option<bool>,
}

/// For an edit of a type: its own `shares_need_role`, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ShareRule {
    AsOrganization,
    NeedsRole(bool),
}

impl ShareRule {
    pub fn setting(self) -> Option<bool> {
        if let ShareRule::NeedsRole(needs) = self { Some(needs) } else { None }
    }
}

impl From<Option<bool>> for ShareRule {
    fn from(setting: Option<bool>) -> ShareRule {
        setting.map_or(ShareRule::AsOrganization, ShareRule::NeedsRole)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
pub struct Action {
    pub name: String,
    /// The share level that it takes; none when only a role can give it.
    pub level: Option<Level>,
}

/// How a question about a resource that is not stored names its owner.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
pub struct OwnerProperty {
    pub property: String,
    pub matches: OwnerMatch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantNames)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema), schemars(inline))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum OwnerMatch {
    Email,
    Login,
}

const STANDARD_ACTIONS: [(&str, Option<Level>); 5] = [
    (names::CREATE, None),
    (names::VIEW, Some(Level::View)),
    (names::EDIT, Some(Level::Edit)),
    (names::DELETE, Some(Level::Own)),
    (names::SHARE, Some(Level::Own)),
];

impl ResourceType {
    /// A stored type with the standard actions.
    pub fn standard(name: &str) -> ResourceType {
        let mut standard = ResourceType {
            name: name.into(),
            label: names::as_title(name),
            actions: Vec::new(),
            stored: true,
            owner: None,
            parents: BTreeMap::new(),
            shares_need_role: None,
        };
        for (action, level) in STANDARD_ACTIONS {
            standard.set_action(action, level);
        }
        standard
    }

    /// Whether its shares need a role. `by_default` is the organization's setting.
    pub fn needs_role(&self, by_default: bool) -> bool {
        self.shares_need_role.unwrap_or(by_default)
    }

    pub fn action(&self, name: &str) -> Option<&Action> {
        self.actions.iter().find(|action| action.name == name)
    }

    /// Adds an action or changes its level.
    pub fn set_action(&mut self, name: &str, level: Option<Level>) {
        self.actions.retain(|action| action.name != name);
        self.actions.push(Action { name: name.to_owned(), level });
        self.sort_actions();
    }

    /// The standard actions first, then the rest by name, so that equal types compare equal.
    pub fn sort_actions(&mut self) {
        let rank = |action: &Action| STANDARD_ACTIONS.iter().take_while(|(name, _)| *name != action.name).count();
        self.actions.sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| a.name.cmp(&b.name)));
    }
}
