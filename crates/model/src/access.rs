use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

use crate::{
    Currency, Expiry,
    separation::{Separation, SeparationEdits},
};

/// How much of one resource a share gives. Each level includes the ones before it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, AsRefStr, EnumString, VariantNames,
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Level {
    View,
    Edit,
    Own,
}

impl Level {
    pub const ALL: [Level; 3] = [Level::View, Level::Edit, Level::Own];

    pub fn label(self) -> &'static str {
        match self {
            Level::View => "Can view",
            Level::Edit => "Can edit",
            Level::Own => "Owner",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Share {
    pub level: Level,
    pub expires: Expiry,
}

impl Share {
    pub const fn lasting(level: Level) -> Share {
        Share { level, expires: Expiry::NEVER }
    }

    /// Whether this gives at least as much as `other`, for at least as long.
    pub fn includes(self, other: Share) -> bool {
        self.level >= other.level && self.expires >= other.expires
    }
}

/// What a share can be given to. The names are those of the resource types.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, AsRefStr, EnumString, VariantNames,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Recipient {
    User,
    Workgroup,
    Workspace,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    pub shares_need_role: bool,
    pub share_with: BTreeSet<Recipient>,
    /// Where a link to the share dialog may send people back to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub return_urls: Vec<String>,
    #[serde(default, skip_serializing_if = "Currency::is_default")]
    pub currency: Currency,
    /// For local passwords.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub require_second_factor: bool,
    /// Whether SCIM takes over a user or workgroup whose name it is asked to create.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub scim_adopt: bool,
    /// By name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub separations: BTreeMap<String, Separation>,
}

/// The settings to change. The others stay as they are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SettingsEdit {
    pub shares_need_role: Option<bool>,
    pub share_with: Option<BTreeSet<Recipient>>,
    pub return_urls: Option<Vec<String>>,
    pub currency: Option<Currency>,
    pub require_second_factor: Option<bool>,
    pub scim_adopt: Option<bool>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub separations: SeparationEdits,
}

impl Settings {
    pub fn with(&self, edit: &SettingsEdit) -> Settings {
        let SettingsEdit {
            shares_need_role,
            share_with,
            return_urls,
            currency,
            require_second_factor,
            scim_adopt,
            separations,
        } = edit;
        let kept = self.separations.clone().into_iter().filter(|(name, _)| !separations.contains_key(name));
        let set = separations.iter().filter_map(|(name, separation)| Some((name.clone(), separation.clone()?)));
        Settings {
            shares_need_role: shares_need_role.unwrap_or(self.shares_need_role),
            share_with: share_with.as_ref().unwrap_or(&self.share_with).clone(),
            return_urls: return_urls.as_ref().unwrap_or(&self.return_urls).clone(),
            currency: currency.unwrap_or(self.currency),
            require_second_factor: require_second_factor.unwrap_or(self.require_second_factor),
            scim_adopt: scim_adopt.unwrap_or(self.scim_adopt),
            separations: kept.chain(set).collect(),
        }
    }

    /// The edit that makes these into the others.
    pub fn edit_to(&self, wanted: Settings) -> SettingsEdit {
        let mut edit = SettingsEdit::from(wanted);
        for name in self.separations.keys() {
            edit.separations.entry(name.clone()).or_insert(None);
        }
        edit
    }
}

/// The edit that sets every one of them.
impl From<Settings> for SettingsEdit {
    fn from(settings: Settings) -> SettingsEdit {
        let Settings {
            shares_need_role,
            share_with,
            return_urls,
            currency,
            require_second_factor,
            scim_adopt,
            separations,
        } = settings;
        SettingsEdit {
            shares_need_role: Some(shares_need_role),
            share_with: Some(share_with),
            return_urls: Some(return_urls),
            currency: Some(currency),
            require_second_factor: Some(require_second_factor),
            scim_adopt: Some(scim_adopt),
            separations: separations.into_iter().map(|(name, separation)| (name, Some(separation))).collect(),
        }
    }
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            shares_need_role: false,
            share_with: [Recipient::User, Recipient::Workgroup, Recipient::Workspace].into(),
            return_urls: Vec::new(),
            currency: Currency::default(),
            require_second_factor: false,
            scim_adopt: false,
            separations: BTreeMap::new(),
        }
    }
}
