//! People and groups as a file or a directory lists them, and what bringing them in does.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantArray, VariantNames};

use crate::{AttributeEdits, Expiry, UserKind, facts::ChangeFact, limits, mapping::Kind};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Roster {
    pub people: Vec<Person>,
    pub groups: Vec<Group>,
    pub links: Vec<Link>,
    pub notes: Notes,
    pub skipped: usize,
}

/// What is `None` is left as it is.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Person {
    pub line: u32,
    pub external_id: String,
    pub login: String,
    pub name: Option<String>,
    pub email: Option<String>,
    pub active: Option<bool>,
    pub kind: Option<UserKind>,
    pub attributes: AttributeEdits,
    pub manager: Option<Manager>,
    pub named_by: NamedBy,
    /// For a directory's entry.
    pub entry: Option<Box<PersonEntry>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Manager {
    Nobody,
    /// A position in [`Roster::people`].
    Listed(usize),
    /// By a login or an email.
    Named(String),
}

/// What a table's header says that its logins are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NamedBy {
    #[default]
    Login,
    Email,
    PrincipalName,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct PersonEntry {
    pub account: Account,
    /// Its other ids. An earlier sync may have seen only one of these.
    pub weaker_ids: Vec<String>,
    /// Where each value stands in an LDIF file.
    pub places: Vec<ValuePlace>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct ValuePlace {
    pub column: Column,
    pub attribute: &'static str,
    pub line: u32,
}

/// The names by which a directory knows somebody, besides their login. What it lacks is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Account {
    /// `sAMAccountName` or `uid`, which is the name in a ticket.
    pub name: String,
    /// `kim.park@example.com`
    pub principal_name: String,
    /// `corp.example.com`, in small letters.
    pub domain: String,
    /// `corp`, in small letters.
    pub short_domain: String,
    /// `S-1-5-21-…`
    pub sid: String,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Group {
    pub line: u32,
    pub external_id: String,
    /// As for [a person](PersonEntry::weaker_ids).
    pub weaker_ids: Vec<String>,
    pub name: String,
    pub description: Option<String>,
    pub members: Vec<Member>,
}

/// A position in [`Roster::people`] or [`Roster::groups`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    Person(usize),
    Group(usize),
}

/// A workgroup or role that a table's row names.
#[derive(Debug, PartialEq, Eq)]
pub struct Link {
    pub line: u32,
    pub member: Member,
    /// `Workgroup`, `Workgroups` or `Roles`.
    pub column: Column,
    pub name: String,
    pub expires: Option<Expiry>,
}

/// Keeps the first ones, and counts the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    kept: Vec<String>,
    dropped: usize,
}

impl Notes {
    pub fn add(&mut self, note: impl Into<String>) {
        if self.kept.len() < limits::REPORTED_PROBLEMS {
            self.kept.push(clip(&note.into(), limits::DESCRIPTION));
        } else {
            self.dropped += 1;
        }
    }

    /// For one that must not be among the dropped.
    pub fn add_first(&mut self, note: String) {
        self.kept.insert(0, note);
    }

    pub fn lines(mut self) -> Vec<String> {
        self.kept.extend((self.dropped > 0).then(|| format!("… and {} more.", self.dropped)));
        self.kept
    }
}

/// Somebody else's text, cut to a length that a message can hold.
pub fn clip(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// What a table's column holds.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString, VariantArray, VariantNames,
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Column {
    Ignored,
    Login,
    Name,
    FirstName,
    LastName,
    Email,
    Active,
    Blocked,
    NewStatus,
    Kind,
    Workgroups,
    Workgroup,
    Roles,
    MemberType,
    Expires,
    AccountEnds,
    AccountControl,
    Department,
    Title,
    Manager,
    /// An attribute with the name of its header.
    Attribute,
    NumberAttribute,
    BooleanAttribute,
    ListAttribute,
}

impl Column {
    pub fn all() -> &'static [Column] {
        <Column as VariantArray>::VARIANTS
    }

    /// Whether several columns can have this meaning.
    pub fn may_repeat(self) -> bool {
        matches!(self, Column::Ignored | Column::Active | Column::Blocked | Column::AccountEnds)
            || self.gives_access()
            || self.attribute_kind().is_some()
    }

    /// For a column that fills an attribute.
    pub fn attribute_kind(self) -> Option<Kind> {
        let kinds = [
            (Column::Department, Kind::Text),
            (Column::Title, Kind::Text),
            (Column::Attribute, Kind::Text),
            (Column::NumberAttribute, Kind::Number),
            (Column::BooleanAttribute, Kind::Boolean),
            (Column::ListAttribute, Kind::List),
        ];
        kinds.into_iter().find(|(column, _)| *column == self).map(|(_, kind)| kind)
    }

    pub fn gives_access(self) -> bool {
        matches!(self, Column::Workgroup | Column::Workgroups | Column::Roles)
    }

    pub fn label(self) -> &'static str {
        match self {
            Column::Ignored => "Ignored",
            Column::Login => "Login",
            Column::Name => "Name",
            Column::FirstName => "First name",
            Column::LastName => "Last name",
            Column::Email => "Email",
            Column::Active => "Active (yes: active)",
            Column::Blocked => "Blocked (yes: deactivated)",
            Column::NewStatus => "New status (wins over the others)",
            Column::Kind => "Kind (person or service)",
            Column::Workgroups => "Workgroups (a list)",
            Column::Workgroup => "One workgroup (its name, or a cross)",
            Column::Roles => "Roles (a list)",
            Column::MemberType => "Member type (user or group)",
            Column::Expires => "Expiry of workgroups and roles",
            Column::AccountEnds => "Last day (deactivated if past)",
            Column::AccountControl => "Active Directory's account flags",
            Column::Department => "Department",
            Column::Title => "Job title",
            Column::Manager => "Manager (a login or an email)",
            Column::Attribute => "Another attribute (text)",
            Column::NumberAttribute => "Another attribute (a number)",
            Column::BooleanAttribute => "Another attribute (yes or no)",
            Column::ListAttribute => "Another attribute (a list)",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Detected {
    /// In words, such as "CSV", "UTF-8" and "semicolons".
    pub format: Vec<String>,
    /// None for LDIF.
    pub columns: Vec<DetectedColumn>,
    /// The code page that a file which is not Unicode seems to be in, unless one was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guessed_encoding: Option<String>,
    /// The first different words in the columns that hold a state, yes and no aside.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<DetectedState>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum State {
    Active,
    #[serde(alias = "deactivated")]
    #[strum(to_string = "inactive", serialize = "deactivated")]
    Inactive,
}

impl State {
    pub fn of(is_active: bool) -> State {
        if is_active { State::Active } else { State::Inactive }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct DetectedState {
    pub value: String,
    /// `null` if it is not understood.
    pub meaning: Option<State>,
}

/// Somebody in a file, as they would be afterwards.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct PersonState {
    pub line: u32,
    pub login: String,
    pub name: String,
    /// `null` for a new user.
    pub before: Option<State>,
    pub after: State,
}

impl PersonState {
    pub fn words(&self) -> &'static str {
        match (self.before, self.after) {
            (None, State::Active) => "New, active",
            (None, State::Inactive) => "New, deactivated",
            (Some(State::Active), State::Active) => "Stays active",
            (Some(State::Active), State::Inactive) => "Is deactivated",
            (Some(State::Inactive), State::Active) => "Is reactivated",
            (Some(State::Inactive), State::Inactive) => "Stays deactivated",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct DetectedColumn {
    pub header: String,
    pub meaning: Column,
    /// It is about passwords, so it cannot be mapped.
    pub secret: bool,
    /// The first value, unless the column is ignored.
    pub sample: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Report {
    pub users_added: usize,
    pub users_changed: usize,
    /// Among the changed.
    pub users_deactivated: usize,
    pub users_unchanged: usize,
    pub workgroups_added: usize,
    pub workgroups_changed: usize,
    pub memberships_added: usize,
    /// In their expiry.
    pub memberships_changed: usize,
    pub memberships_removed: usize,
    pub roles_assigned: usize,
    /// Users and workgroups that a rebuilt directory now knows by a new id.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub matched_again: usize,
    /// Rows or entries that were left out. The notes say why.
    pub skipped: usize,
    pub change_count: usize,
    /// The first ones, in words.
    pub changes: Vec<String>,
    /// One for each of `changes`. A sync's kept runs have none, as the history holds them.
    #[serde(default)]
    pub change_facts: Vec<ChangeFact>,
    /// Warnings and conflicts.
    pub notes: Vec<String>,
    /// For the dry run of a file: the first 1,000, starting with those whose state changes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub people: Vec<PersonState>,
    /// For a dry run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effect: Option<crate::effect::Effect>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Report {
    /// The counts that are not zero, each with its words.
    pub fn counts(&self) -> Vec<(usize, String)> {
        let counts = [
            (self.users_added, "user", "added"),
            (self.users_changed - self.users_deactivated, "user", "changed"),
            (self.users_deactivated, "user", "deactivated"),
            (self.workgroups_added, "workgroup", "added"),
            (self.workgroups_changed, "workgroup", "changed"),
            (self.memberships_added, "membership", "added"),
            (self.memberships_changed, "membership", "changed"),
            (self.memberships_removed, "membership", "removed"),
            (self.roles_assigned, "role", "assigned"),
            (self.matched_again, "record", "matched again"),
            (self.users_unchanged, "user", "unchanged"),
            (self.skipped, "record", "skipped"),
        ];
        let words = |(count, noun, verb)| (count, format!("{noun}{} {verb}", if count == 1 { "" } else { "s" }));
        counts.into_iter().filter(|it| it.0 > 0).map(words).collect()
    }

    pub fn summary(&self) -> String {
        let parts: Vec<String> = self.counts().iter().map(|(count, words)| format!("{count} {words}")).collect();
        if parts.is_empty() { "Nobody is listed".to_owned() } else { parts.join(", ") }
    }
}

#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    pub dry_run: bool,
    /// Overrides what was detected. A column is named by its header, or as `#3`. `*` is all that would be ignored.
    pub mapping: Vec<(String, Column)>,
    /// What a word means in the columns that hold a state.
    pub values: Vec<(String, State)>,
    /// A label such as `windows-1250`, in place of a guess.
    pub encoding: Option<String>,
    pub has_header: Option<bool>,
}

/// With any problem, nothing was written and the report is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Imported {
    pub detected: Detected,
    pub report: Report,
    /// Each with its row or line, and a message that names it.
    pub problems: Vec<(u32, String)>,
    /// The first of them that is a refusal, and no mistake in the file.
    pub refusal: Option<crate::Error>,
}
