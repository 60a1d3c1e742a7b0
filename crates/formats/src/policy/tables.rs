//! Reads the tables of a policy file.

use grantbook_model::{
    Action, Expiry, Field, Fields, OwnerProperty, SettingsEdit, Share, names,
    policy::{
        AssignmentEntry, DirectoryMark, Entry, Expectation, Name, PermissionEntry, Policy, Reference, TypeEntry,
        unknown,
    },
};

use super::{
    tree::{Node, Shape},
    values::{Reader, Record},
};

const TOP: [&str; 11] = [
    "version",
    "settings",
    "types",
    "roles",
    "users",
    "workgroups",
    "workspaces",
    "budget_codes",
    "resources",
    "separations",
    "expect",
];

const SETTINGS: [&str; 6] =
    ["shares_need_role", "share_with", "return_urls", "currency", "require_second_factor", "scim_adopt"];

/// Each table of named things, its type, and the keys of an entry.
pub const NAMED: [(&str, &str, &[&str]); 5] = [
    ("roles", names::ROLE, &["description", "active", "shareable", "permissions", "in_workspace", "shares"]),
    (
        "users",
        names::USER,
        &["name", "description", "email", "kind", "active", "directory", "manager", "attributes", "roles", "shares"],
    ),
    ("workgroups", names::WORKGROUP, &["description", "directory", "rule", "members", "roles", "shares"]),
    ("workspaces", names::WORKSPACE, &["description", "active", "provider", "credential_reference", "shares"]),
    ("budget_codes", names::BUDGET_CODE, &["name", "description", "active", "soft_quota", "hard_quota", "shares"]),
];
const RESOURCE_KEYS: [&str; 9] =
    ["name", "description", "workspace", "environment", "parent", "address", "address_writes", "attributes", "shares"];

const FIELD_KEYS: [(Field, &str); 14] = [
    (Field::Attributes, "attributes"),
    (Field::Rule, "rule"),
    (Field::Parent, "parent"),
    (Field::Address, "address"),
    (Field::AddressWrites, "address_writes"),
    (Field::SoftQuota, "soft_quota"),
    (Field::Quota, "hard_quota"),
    (Field::Name, "name"),
    (Field::Description, "description"),
    (Field::Email, "email"),
    (Field::Workspace, "workspace"),
    (Field::Environment, "environment"),
    (Field::Provider, "provider"),
    (Field::CredentialReference, "credential_reference"),
];

impl<'a> Reader<'a> {
    pub fn policy(&mut self, root: Node<'a>) -> Option<Policy> {
        let top = self.record(root, &TOP)?;
        match top.get("version") {
            Some(node) if matches!(self.shape(node), Shape::Number("1")) => {}
            Some(node) => return self.fail(node, "This program reads version = 1 only."),
            None => self.problems.add(1, "Start the file with version = 1."),
        }

        let mut policy = Policy::default();
        if let Some(settings) = self.optional(&top, "settings", |it, node| it.record(node, &SETTINGS)) {
            policy.settings_line = settings.line;
            policy.settings = self.settings(&settings);
        }
        policy.types = self.section(&top, "types", Self::resource_type);
        for (table, type_name, keys) in NAMED {
            policy.entries.extend(self.section(&top, table, |it, key, node| {
                it.entry(Reference { type_name: type_name.to_owned(), key }, node, keys)
            }));
        }
        policy.entries.extend(self.section(&top, "resources", Self::resource));
        policy.separations = self.section(&top, "separations", Self::separation);
        let rows = self.section(&top, "expect", |it, user, node| it.list(node, |it, row| it.expectation(&user, row)));
        policy.expectations = rows.into_iter().flatten().collect();
        Some(policy)
    }

    fn settings(&mut self, record: &Record<'a>) -> SettingsEdit {
        let share_with = self.optional(record, "share_with", |it, node| it.filled_list(node, Self::choice));
        SettingsEdit {
            shares_need_role: self.optional(record, "shares_need_role", Self::flag),
            share_with: share_with.map(|kinds| kinds.into_iter().collect()),
            return_urls: self.optional(record, "return_urls", |it, node| it.list(node, Self::text)),
            currency: self.optional(record, "currency", Self::parsed),
            require_second_factor: self.optional(record, "require_second_factor", Self::flag),
            scim_adopt: self.optional(record, "scim_adopt", Self::flag),
            separations: Default::default(),
        }
    }

    fn section<T>(
        &mut self,
        top: &Record<'a>,
        key: &str,
        entry: impl FnMut(&mut Self, Name, Node<'a>) -> Option<T>,
    ) -> Vec<T> {
        self.optional(top, key, |it, node| it.table(node, entry)).unwrap_or_default()
    }

    /// For lists where "empty" could be read as either none or all.
    fn filled_list<T>(&mut self, node: Node<'a>, item: impl FnMut(&mut Self, Node<'a>) -> Option<T>) -> Option<Vec<T>> {
        if matches!(self.shape(node), Shape::List(items) if items.is_empty()) {
            return self.fail(node, "This list cannot be empty.");
        }
        self.list(node, item)
    }

    fn resource_type(&mut self, name: Name, node: Node<'a>) -> Option<TypeEntry> {
        let record = self.record(node, &["label", "actions", "stored", "owner", "parents", "shares_need_role"])?;
        let parent = |it: &mut Self, name: Name, action: Node<'a>| Some((name.text, it.text(action)?));
        Some(TypeEntry {
            name,
            label: self.optional(&record, "label", Self::text),
            actions: self.optional(&record, "actions", |it, node| it.table(node, Self::action)),
            stored: self.optional(&record, "stored", Self::flag),
            owner: self.optional(&record, "owner", Self::owner_property),
            parents: self
                .optional(&record, "parents", |it, node| it.table(node, parent))
                .map(Vec::into_iter)
                .map(Iterator::collect),
            shares_need_role: self.optional(&record, "shares_need_role", Self::share_rule),
        })
    }

    fn action(&mut self, name: Name, node: Node<'a>) -> Option<Action> {
        let takes = self.text(node)?;
        let level = takes.parse().ok();
        if level.is_none() && takes != "role" {
            return self.fail(node, format!("Expected one of [\"role\", \"view\", \"edit\", \"own\"], not {takes:?}."));
        }
        Some(Action { name: name.text, level })
    }

    fn owner_property(&mut self, node: Node<'a>) -> Option<OwnerProperty> {
        let record = self.record(node, &["property", "matches"])?;
        let property = self.required(&record, "property", Self::text);
        let matches = self.required(&record, "matches", Self::choice)?;
        Some(OwnerProperty { property: property?, matches })
    }

    fn resource(&mut self, name: Name, node: Node<'a>) -> Option<Entry> {
        let reference = self.reference(name)?;
        if let Some((table, ..)) = NAMED.iter().find(|(_, type_name, _)| *type_name == reference.type_name) {
            self.problems.add(reference.key.line, format!("List this under [{table}], not under [resources]."));
            return None;
        }
        self.entry(reference, node, &RESOURCE_KEYS)
    }

    fn entry(&mut self, reference: Reference, node: Node<'a>, keys: &[&str]) -> Option<Entry> {
        self.check_is_not_dotted(&reference.key, node, keys)?;
        let record = &self.record(node, keys)?;
        let fields = Fields {
            name: self.optional(record, "name", Self::text),
            description: self.optional(record, "description", Self::text),
            active: self.optional(record, "active", Self::flag),
            email: self.optional(record, "email", Self::text),
            kind: self.optional(record, "kind", Self::choice),
            provider: self.optional(record, "provider", Self::text),
            credential_reference: self.optional(record, "credential_reference", Self::text),
            soft_quota: self.optional(record, "soft_quota", Self::parsed),
            hard_quota: self.optional(record, "hard_quota", Self::parsed),
            address: self.optional(record, "address", Self::text),
            address_writes: self.optional(record, "address_writes", Self::text),
            shareable: self.optional(record, "shareable", Self::flag),
            // The entry holds these.
            attributes: Default::default(),
            manager: None,
            rule: None,
            parent: None,
            key: None,
            workspace: None,
            environment: None,
        };
        let rule = self.optional(record, "rule", |it, node| it.list(node, Self::comparison));
        if let Some(members) = record.get("members").filter(|_| rule.as_ref().is_some_and(|rule| !rule.is_empty())) {
            return self.fail(members, "A workgroup has a rule or a list of members, and not both.");
        }
        let replacement =
            |it: &mut Self, workspace: Name, set: Node<'a>| Some((workspace, it.list(set, Self::permission)?));
        Some(Entry {
            reference,
            fields,
            field_lines: FIELD_KEYS
                .iter()
                .filter_map(|&(field, key)| Some((field, self.line(record.get(key)?))))
                .collect(),
            directory: self.optional(record, "directory", Self::directory_mark).map(Box::new),
            workspace: self.optional(record, "workspace", Self::name),
            environment: self.optional(record, "environment", Self::name),
            parent: self.parent(record),
            attributes: self.optional(record, "attributes", Self::attributes),
            manager: self.optional(record, "manager", Self::name),
            rule,
            permissions: self.optional(record, "permissions", |it, node| it.list(node, Self::permission)),
            replacements: self.optional(record, "in_workspace", |it, node| it.table(node, replacement)),
            members: self.optional(record, "members", |it, node| it.list(node, Self::member)),
            roles: self.optional(record, "roles", |it, node| it.list(node, Self::assignment)),
            shares: self.optional(record, "shares", |it, node| it.table(node, Self::share)),
        })
    }

    /// `type:key`, or empty text for none.
    fn parent(&mut self, record: &Record<'a>) -> Option<Name> {
        let name = self.optional(record, "parent", Self::name)?;
        if name.text.is_empty() {
            return Some(name);
        }
        self.reference(name.clone())?;
        if self.optional(record, "workspace", Self::text).is_some_and(|workspace| !workspace.is_empty()) {
            self.problems.add(name.line, "What lies in a parent has that one's workspace, and none of its own.");
            return None;
        }
        Some(name)
    }

    /// In TOML, `[users.kim.park]` is a table `park` inside the user `kim`.
    fn check_is_not_dotted(&mut self, name: &Name, node: Node<'a>, keys: &[&str]) -> Option<()> {
        let (Node::Toml(_), Shape::Table(members)) = (node, self.shape(node)) else { return Some(()) };
        for (key, inner) in members.into_iter().filter(|(key, _)| !keys.contains(&&*key.text)) {
            let Shape::Table(inner_members) = self.shape(inner) else { continue };
            // A misspelt `shares` has references for its keys.
            if inner_members.iter().all(|(inner_key, _)| !inner_key.text.contains(':')) {
                let whole = format!("{}.{}", name.text, key.text);
                let cause = unknown("key", &key.text, keys.iter().copied());
                return self.fail(inner, format!("{cause} A name with a dot needs quotes, as in {whole:?}."));
            }
        }
        Some(())
    }

    fn directory_mark(&mut self, node: Node<'a>) -> Option<DirectoryMark> {
        let record = self.record(node, &["name", "id", "uid", "active"])?;
        Some(DirectoryMark {
            directory: self.required(&record, "name", Self::text)?,
            external_id: self.optional(&record, "id", Self::text).unwrap_or_default(),
            uid: self.optional(&record, "uid", Self::parsed),
            active: self.optional(&record, "active", Self::flag).unwrap_or(true),
        })
    }

    fn permission(&mut self, node: Node<'a>) -> Option<PermissionEntry> {
        let record = self.record(node, &["type", "actions", "reach", "environments", "when"])?;
        let type_name = self.required(&record, "type", Self::name);
        let actions = self.required(&record, "actions", |it, node| match it.shape(node) {
            Shape::Text(text) if text == names::ANY => Some(vec![it.name(node)?]),
            _ => it.filled_list(node, Self::name),
        });
        let reach = self.required(&record, "reach", Self::choice);
        let environments = self.optional(&record, "environments", |it, node| it.filled_list(node, Self::name));
        let when = self.optional(&record, "when", |it, node| it.filled_list(node, Self::comparison));
        Some(PermissionEntry {
            type_name: type_name?,
            actions: actions?,
            reach: reach?,
            environments: environments.unwrap_or_default(),
            when: when.unwrap_or_default(),
        })
    }

    fn reference_value(&mut self, node: Node<'a>) -> Option<Reference> {
        self.name(node).and_then(|name| self.reference(name))
    }

    fn member(&mut self, node: Node<'a>) -> Option<(Reference, Expiry)> {
        let record = self.record_or_text(node, &["member", "expires"])?;
        self.required(&record, "member", Self::reference_value).zip(self.expiry(&record))
    }

    fn assignment(&mut self, node: Node<'a>) -> Option<AssignmentEntry> {
        let record = self.record_or_text(node, &["role", "in", "expires"])?;
        let scope = self.optional(&record, "in", Self::reference_value);
        let (role, expires) = self.required(&record, "role", Self::name).zip(self.expiry(&record))?;
        Some(AssignmentEntry { role, scope, expires })
    }

    fn share(&mut self, holder: Name, node: Node<'a>) -> Option<(Reference, Share)> {
        let holder = self.reference(holder);
        let record = self.record_or_text(node, &["level", "expires"])?;
        let (level, expires) = self.required(&record, "level", Self::choice).zip(self.expiry(&record))?;
        Some((holder?, Share { level, expires }))
    }

    fn expectation(&mut self, user: &Name, node: Node<'a>) -> Option<Expectation> {
        let record =
            self.record(node, &["on", "workspace", "environment", "parent", "owner", "properties", "allow", "deny"])?;
        if record.get("allow").or(record.get("deny")).is_none() {
            self.problems.add(record.line, "Give \"allow\", \"deny\" or both.");
        }
        let mut outcomes = Vec::new();
        for (key, expected) in [("allow", true), ("deny", false)] {
            let actions = self.optional(&record, key, |it, node| it.list(node, Self::name));
            outcomes.extend(actions.into_iter().flatten().map(|action| (action, expected)));
        }
        let Name { text: on, line } = self.required(&record, "on", Self::name)?;
        let (type_name, key) =
            on.split_once(':').map_or((on.as_str(), None), |(type_name, key)| (type_name, Some(key)));
        Some(Expectation {
            user: user.clone(),
            type_name: Name { text: type_name.to_owned(), line },
            key: key.map(|key| Name { text: key.to_owned(), line }),
            workspace: self.optional(&record, "workspace", Self::name),
            environment: self.optional(&record, "environment", Self::name),
            parent: self.parent(&record),
            owner: self.optional(&record, "owner", Self::name),
            properties: self.optional(&record, "properties", Self::properties).unwrap_or_default(),
            outcomes,
        })
    }
}
