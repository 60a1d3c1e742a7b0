//! The names that are built in: types, actions, and the group that holds every person.

use std::borrow::Cow;

/// In a permission: every type, or every action.
pub const ANY: &str = "*";
pub const EVERYONE: &str = "Everyone";
/// The id of an installation's first organization.
pub const DEFAULT_ORGANIZATION: &str = "default";
pub const FIRST_ADMINISTRATOR: &str = "admin";

pub const APPLICATION: &str = "application";
pub const BUDGET_CODE: &str = "budget_code";
pub const ENVIRONMENT: &str = "environment";
pub const ORGANIZATION: &str = "organization";
pub const ROLE: &str = "role";
pub const USER: &str = "user";
pub const WORKGROUP: &str = "workgroup";
pub const WORKSPACE: &str = "workspace";

/// The property of a question that names what its resource lies in.
pub const PARENT: &str = "parent";

pub const CREATE: &str = "create";
pub const VIEW: &str = "view";
pub const EDIT: &str = "edit";
pub const DELETE: &str = "delete";
pub const SHARE: &str = "share";
pub const ASSIGN_PERMISSION: &str = "assign_permission";
pub const ASSIGN_ROLE: &str = "assign_role";
pub const ASSIGN_WORKGROUP: &str = "assign_workgroup";
pub const CHARGE: &str = "charge";
pub const CHECK_ACCESS: &str = "check_access";
pub const MANAGE_ACCESS: &str = "manage_access";
pub const MANAGE_SETTINGS: &str = "manage_settings";
pub const PROVISION: &str = "provision";
pub const READ_AUDIT: &str = "read_audit";
pub const RUN: &str = "run";
pub const USE_API: &str = "use_api";

/// Types that are known by a name, unique in any letter case, and not by an exact id.
pub fn has_folded_keys(type_name: &str) -> bool {
    matches!(type_name, USER | WORKGROUP | ROLE | WORKSPACE)
}

/// Types whose resources hold or carry other people's access.
pub fn governs_access(type_name: &str) -> bool {
    matches!(type_name, USER | WORKGROUP | ROLE)
}

/// Types whose resources can have a home workspace. The others belong to the whole organization.
pub fn can_have_home(type_name: &str) -> bool {
    !has_folded_keys(type_name) && !matches!(type_name, ORGANIZATION | BUDGET_CODE)
}

/// Custom types and `application`. These can also have a parent, be one, and be the scope of a role.
pub fn can_be_placed(type_name: &str) -> bool {
    can_have_home(type_name) && type_name != ENVIRONMENT
}

pub fn can_be_deactivated(type_name: &str) -> bool {
    matches!(type_name, USER | ROLE | WORKSPACE | BUDGET_CODE)
}

/// `service_pool` as `service pool`.
pub fn in_words(name: &str) -> String {
    name.replace('_', " ")
}

/// `service_pool` as `Service pool`.
pub fn as_title(name: &str) -> String {
    let mut words = in_words(name);
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}

/// What stands between "may" and the thing: `run`, or `manage access to`.
pub fn as_verb(action: &str) -> String {
    let verb = match action {
        ASSIGN_PERMISSION => "change the permissions of",
        ASSIGN_ROLE => "assign roles to",
        ASSIGN_WORKGROUP => "choose the workgroups of",
        CHECK_ACCESS => "check anybody's access in",
        MANAGE_ACCESS => "manage access to",
        MANAGE_SETTINGS => "manage the settings of",
        PROVISION => "provision users in",
        READ_AUDIT => "read the history of",
        USE_API => "use the API of",
        other => return in_words(other),
    };
    verb.to_owned()
}

/// `one, two and three`.
pub fn and_list(mut words: Vec<String>) -> String {
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} and {last}", words.join(", ")) }
}

/// `1 user`, `2 users`.
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Whether it embeds, isolates or overrides the direction of the text that follows.
pub fn steers_direction(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Without the characters that could make it, or what surrounds it, read in another order.
pub fn in_own_direction(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || !text.contains(steers_direction) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.replace(steers_direction, ""))
}

/// Users, and what a policy file lists under `resources`.
pub fn can_have_attributes(type_name: &str) -> bool {
    type_name == USER || can_have_home(type_name)
}
