use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantNames};

/// The settings, types and roles of one kind of platform.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Template {
    Streaming,
    DataScience,
    Middleware,
    CloudAccounts,
    DesignStudio,
    Blank,
}

impl Template {
    pub const ALL: [Template; 6] = [
        Template::Streaming,
        Template::DataScience,
        Template::Middleware,
        Template::CloudAccounts,
        Template::DesignStudio,
        Template::Blank,
    ];

    /// Its title, and what it is for.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Template::Streaming => {
                ("Streaming platform", "Private until shared. Application Developer, Operations and Analyst.")
            }
            Template::DataScience => {
                ("Data science platform", "An action takes both a role and a share, and shares go to workgroups.")
            }
            Template::Middleware => {
                ("Release platform", "Roles held in workspaces and limited to DEV, CI, TEST, QA or PROD.")
            }
            Template::CloudAccounts => ("Cloud accounts", "Servers and firewalls, with a workspace for each account."),
            Template::DesignStudio => ("Design studio", "Assets and templates, with roles given in each environment."),
            Template::Blank => ("Blank", "Only the built-in types and the administrator roles."),
        }
    }
}
