//! Prints a policy, without its `expect` table.

use grantbook_model::{
    self as model, Attributes, Expiry, Fields, Quota, SettingsEdit,
    condition::{ATTRIBUTE, Comparison, Operand},
    policy::{
        AssignmentEntry, ComparisonEntry, DirectoryMark, Entry, Name, PermissionEntry, Policy, Reference,
        SeparationEntry, TypeEntry,
    },
    separation::Exception,
};

use super::{
    document::{Table, Value, assignment, key},
    tables::NAMED,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum Format {
    Toml,
    Json,
}

pub fn write(policy: &Policy, format: Format) -> String {
    let (settings, mut sections) = (settings(policy), sections(policy));
    sections.retain(|(_, entries)| !entries.is_empty());
    if format == Format::Json {
        let mut root = given([("version", Some(Value::Number(1))), ("settings", Some(Value::Table(settings)))]);
        for (name, entries) in sections {
            root.push((
                name.to_owned(),
                Value::Table(entries.into_iter().map(|(key, it)| (key, Value::Table(it))).collect()),
            ));
        }
        return serde_json::to_string_pretty(&Value::Table(root)).unwrap_or_default() + "\n";
    }
    let mut out = "version = 1\n".to_owned();
    let mut print = |header: String, table: &Table| {
        out.push_str(&format!("\n[{header}]\n"));
        out.extend(table.iter().map(|(name, value)| assignment(name, value)));
    };
    print("settings".to_owned(), &settings);
    for (section, entries) in &sections {
        entries.iter().for_each(|(name, table)| print(format!("{section}.{}", key(name)), table));
    }
    out
}

fn sections(policy: &Policy) -> Vec<(&'static str, Vec<(String, Table)>)> {
    let mut sections =
        vec![("types", policy.types.iter().map(|it| (it.name.text.clone(), resource_type(it))).collect())];
    for (section, type_name, _) in NAMED {
        let entries = policy.entries.iter().filter(|it| it.reference.type_name == type_name);
        sections.push((section, entries.map(|it| (it.reference.key.text.clone(), entry(it))).collect()));
    }
    let others = policy.entries.iter().filter(|it| NAMED.iter().all(|named| named.1 != it.reference.type_name));
    sections.push(("resources", others.map(|it| (reference(&it.reference), entry(it))).collect()));
    sections
        .push(("separations", policy.separations.iter().map(|it| (it.name.text.clone(), separation(it))).collect()));
    sections
}

fn separation(SeparationEntry { name: _, roles, exceptions }: &SeparationEntry) -> Table {
    let exception = |(login, Exception { reason, until }): &(Name, Exception)| {
        (
            login.text.clone(),
            Value::Table(given([("reason", Some(text(reason))), ("expires", Some(Value::Time(*until)))])),
        )
    };
    given([
        ("roles", roles.as_ref().map(|roles| list(roles, name))),
        ("exceptions", exceptions.as_ref().map(|all| Value::Table(all.iter().map(exception).collect()))),
    ])
}

fn given<const N: usize>(pairs: [(&str, Option<Value>); N]) -> Table {
    pairs.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}

fn text(text: impl AsRef<str>) -> Value {
    Value::Text(text.as_ref().to_owned())
}

fn name(name: &Name) -> Value {
    text(&name.text)
}

fn list<T>(items: impl IntoIterator<Item = T>, item: impl Fn(T) -> Value) -> Value {
    Value::List(items.into_iter().map(item).collect())
}

fn reference(reference: &Reference) -> String {
    format!("{}:{}", reference.type_name, reference.key.text)
}

/// The first value alone, unless there is more to say.
fn short(first: (&str, Value), scope: Option<Value>, expires: Expiry) -> Value {
    match (scope, expires.instant().map(Value::Time)) {
        (None, None) => first.1,
        (scope, expires) => Value::Table(given([(first.0, Some(first.1)), ("in", scope), ("expires", expires)])),
    }
}

fn settings(Policy { settings, .. }: &Policy) -> Table {
    let SettingsEdit {
        shares_need_role,
        share_with,
        return_urls,
        currency,
        require_second_factor,
        scim_adopt,
        separations: _,
    } = settings;
    given([
        ("shares_need_role", shares_need_role.map(Value::Flag)),
        ("share_with", share_with.as_ref().map(|kinds| list(kinds, text))),
        ("return_urls", return_urls.as_ref().map(|urls| list(urls, text))),
        ("currency", currency.map(|currency| text(currency.to_string()))),
        ("require_second_factor", require_second_factor.map(Value::Flag)),
        ("scim_adopt", scim_adopt.map(Value::Flag)),
    ])
}

fn resource_type(TypeEntry { name: _, label, actions, stored, owner, parents, shares_need_role }: &TypeEntry) -> Table {
    let actions = actions.as_ref().map(|actions| {
        Value::Table(actions.iter().map(|it| (it.name.clone(), it.level.map_or_else(|| text("role"), text))).collect())
    });
    let owner =
        owner.as_ref().map(|it| given([("property", Some(text(&it.property))), ("matches", Some(text(it.matches)))]));
    given([
        ("label", label.as_ref().map(text)),
        ("actions", actions),
        ("stored", stored.map(Value::Flag)),
        ("shares_need_role", shares_need_role.map(|rule| rule.setting().map_or_else(|| text(""), Value::Flag))),
        ("owner", owner.map(Value::Table)),
        (
            "parents",
            parents
                .as_ref()
                .map(|it| Value::Table(it.iter().map(|(name, action)| (name.clone(), text(action))).collect())),
        ),
    ])
}

fn entry(entry: &Entry) -> Table {
    let Entry {
        reference: _,
        fields,
        field_lines: _,
        directory,
        workspace,
        environment,
        parent,
        attributes,
        manager,
        rule,
        permissions,
        replacements,
        members,
        roles,
        shares,
    } = entry;
    let Fields {
        key: _,
        name: display_name,
        description,
        active,
        workspace: _,
        environment: _,
        email,
        kind,
        provider,
        credential_reference,
        soft_quota,
        hard_quota,
        address,
        address_writes,
        parent: _,
        shareable,
        attributes: _,
        manager: _,
        rule: _,
    } = fields;
    let quota = |quota: Quota| text(quota.amount().map(|amount| amount.to_string()).unwrap_or_default());
    let replacements = replacements.as_ref().map(|sets| {
        Value::Table(sets.iter().map(|(workspace, set)| (workspace.text.clone(), list(set, permission))).collect())
    });
    let member = |(member, expires): &(Reference, Expiry)| short(("member", text(reference(member))), None, *expires);
    let role =
        |it: &AssignmentEntry| short(("role", name(&it.role)), it.scope.as_ref().map(reference).map(text), it.expires);
    let shares = shares.as_ref().map(|shares| {
        Value::Table(
            shares.iter().map(|(to, it)| (reference(to), short(("level", text(it.level)), None, it.expires))).collect(),
        )
    });
    given([
        ("name", display_name.as_ref().map(text)),
        ("description", description.as_ref().map(text)),
        ("email", email.as_ref().map(text)),
        ("kind", kind.map(text)),
        ("active", active.map(Value::Flag)),
        ("shareable", shareable.map(Value::Flag)),
        ("directory", directory.as_deref().map(directory_mark)),
        ("provider", provider.as_ref().map(text)),
        ("credential_reference", credential_reference.as_ref().map(text)),
        ("soft_quota", soft_quota.map(quota)),
        ("hard_quota", hard_quota.map(quota)),
        ("workspace", workspace.as_ref().map(name)),
        ("environment", environment.as_ref().map(name)),
        ("parent", parent.as_ref().map(name)),
        ("address", address.as_ref().map(text)),
        ("address_writes", address_writes.as_ref().map(text)),
        ("manager", manager.as_ref().map(name)),
        ("attributes", attributes.as_ref().map(attribute_table)),
        ("rule", rule.as_ref().map(|rule| list(rule, comparison))),
        ("permissions", permissions.as_ref().map(|set| list(set, permission))),
        ("in_workspace", replacements),
        ("members", members.as_ref().map(|members| list(members, member))),
        ("roles", roles.as_ref().map(|roles| list(roles, role))),
        ("shares", shares),
    ])
}

fn directory_mark(DirectoryMark { directory, external_id, uid, active }: &DirectoryMark) -> Value {
    Value::Table(given([
        ("name", Some(text(directory))),
        ("id", (!external_id.is_empty()).then(|| text(external_id))),
        ("uid", uid.map(|uid| text(uid.to_string()))),
        ("active", (!active).then_some(Value::Flag(false))),
    ]))
}

fn permission(PermissionEntry { type_name, actions, reach, environments, when }: &PermissionEntry) -> Value {
    Value::Table(given([
        ("type", Some(name(type_name))),
        ("actions", Some(list(actions, name))),
        ("reach", Some(text(reach))),
        ("environments", (!environments.is_empty()).then(|| list(environments, name))),
        ("when", (!when.is_empty()).then(|| list(when, comparison))),
    ]))
}

fn value(given: &model::Value) -> Value {
    match given {
        model::Value::Text(given) => text(given),
        model::Value::Number(number) => Value::Decimal(*number),
        model::Value::Flag(flag) => Value::Flag(*flag),
        model::Value::List(items) => list(items, value),
    }
}

fn attribute_table(attributes: &Attributes) -> Value {
    Value::Table(attributes.iter().map(|(name, given)| (name.to_owned(), value(given))).collect())
}

fn comparison(entry: &ComparisonEntry) -> Value {
    let Comparison { attribute, operator, operand } = &entry.comparison;
    let operand = match operand {
        Operand::Value(operand) => value(operand),
        Operand::Attribute(other) => Value::Table(given([(ATTRIBUTE, Some(text(other.to_string())))])),
    };
    Value::Table(given([(ATTRIBUTE, Some(text(attribute.to_string()))), (operator.as_ref(), Some(operand))]))
}
