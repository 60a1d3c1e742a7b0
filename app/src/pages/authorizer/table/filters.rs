//! The table's order and filters, which the URL holds.

use grantbook_model::{
    attributes::DEPARTMENT,
    names,
    table::{LOCAL, Table, TableQuery},
    views::Named,
};
use leptos::prelude::*;

use super::Kind;
use crate::{
    console::Console,
    ui::{
        Address, FILTER, Icon, MAIN_LIST, Picker, TABLE_COLUMN, TABLE_FILTERS, TABLE_ORDER, filter_select,
        parameter_select,
    },
};

pub fn query(address: Address) -> TableQuery {
    let [sort, order] = TABLE_ORDER.map(|name| address.get(name));
    let [role, workgroup, source, seen, second_factor, held, attribute, manager] =
        TABLE_FILTERS.map(|name| address.get(name));
    TableQuery {
        list: address.list_query(MAIN_LIST),
        sort: sort.parse().unwrap_or_default(),
        descending: order == "descending",
        role: role.parse().ok(),
        workgroup: workgroup.parse().ok(),
        source: Some(source).filter(|source| !source.is_empty()),
        seen: seen.parse().ok(),
        second_factor: second_factor.parse().ok(),
        held: held.parse().ok(),
        attribute,
        manager: manager.parse().ok(),
    }
}

pub fn controls(console: Console, kind: Kind, table: &Table) -> AnyView {
    let address = console.address;
    let [role, workgroup, source, seen, second_factor, held, attribute, manager] = TABLE_FILTERS;
    let choice = |label, name, options: &[(&str, &str)]| {
        parameter_select(
            label,
            name,
            options.iter().map(|&(value, label)| (value.to_owned(), label.to_owned())).collect(),
        )
    };
    let mut states = vec![("", "All")];
    if kind != Kind::Workgroup {
        states.extend([("active", "Active"), ("deactivated", "Deactivated")]);
    }
    states.extend((kind == Kind::User).then_some(("services", "Services")));
    states.push(("owned", "Owned by me"));
    states.extend(console.viewer.read().manages_access.then_some(("ownerless", "No active owner")));
    let mut controls = vec![filter_select(states)];
    if kind == Kind::Role {
        controls.push(choice(
            "Holders",
            held,
            &[("", "Held or not"), ("true", "Somebody holds it"), ("false", "Nobody holds it")],
        ));
        return controls.into_any();
    }
    let directories = table.sources.iter().map(|source| (&*source.key, &*source.name));
    controls.extend([
        named(address, ("With the role", "Any role"), role, names::ROLE, &table.role),
        named(address, ("In the workgroup", "Any workgroup"), workgroup, names::WORKGROUP, &table.workgroup),
        choice(
            "Source",
            source,
            &[("", "Any source"), (LOCAL, "Local")].into_iter().chain(directories).collect::<Vec<_>>(),
        ),
    ]);
    if kind == Kind::User {
        let times = [
            ("", "Seen any time"),
            ("lately", "Seen in 30 days"),
            ("dormant", "Not seen in 90 days"),
            ("never", "Never seen"),
        ];
        let factors = [("", "Second factor or not"), ("true", "With a second factor"), ("false", "No second factor")];
        controls.extend([choice("Last seen", seen, &times), choice("Second factor", second_factor, &factors)]);
        if table.manager.is_some() || table.rows.items.iter().any(|row| row.manager.is_some()) {
            controls.push(named(address, ("With the manager", "Any manager"), manager, names::USER, &table.manager));
        }
        if let [_, others @ ..] = &column_choices(table)[..] {
            controls.push(attribute_filter(address, attribute));
            let label = |name: &str| format!("Column: {name}");
            let first = (String::new(), label(column_choices(table)[0]));
            let options = [first].into_iter().chain(others.iter().map(|&name| (name.to_owned(), label(name))));
            controls.extend(
                (!others.is_empty()).then(|| parameter_select("Attribute column", TABLE_COLUMN, options.collect())),
            );
        }
    }
    controls.into_any()
}

/// The attributes that the table can have a column for, and first the one that it has by default.
pub fn column_choices(table: &Table) -> Vec<&str> {
    let mut names: Vec<&str> = table.attribute_names.iter().map(String::as_str).collect();
    names.sort_by_key(|&name| name != DEPARTMENT);
    names
}

fn attribute_filter(address: Address, name: &'static str) -> AnyView {
    let present = untrack(|| address.get(name));
    view! {
        <div class="choice wide" class:set=!present.is_empty()>
            <input
                type="text"
                aria-label="With the attribute"
                placeholder="attribute=value"
                autocomplete="off"
                value=present.clone()
                on:change:target=move |event| {
                    address.go(address.with(&[(name, event.target().value().trim()), (MAIN_LIST.page, "")]))
                }
            />
        </div>
    }
    .into_any()
}

fn named(
    address: Address,
    (label, placeholder): (&'static str, &'static str),
    name: &'static str,
    type_name: &'static str,
    chosen: &Option<Named>,
) -> AnyView {
    let set = move |value: &str| address.go(untrack(|| address.with(&[(name, value), (MAIN_LIST.page, "")])));
    let clear = chosen.as_ref().map(|_| {
        view! {
            <button
                type="button"
                class="button quiet icon-only"
                aria-label=format!("Clear “{label}”")
                on:click=move |_| set("")
            >
                {Icon::CLOSE.view()}
            </button>
        }
    });
    let resting = chosen.as_ref().map(|item| item.name.clone()).unwrap_or_default();
    view! {
        <div class="choice" class:set=chosen.is_some()>
            <Picker
                id=format!("filter-{name}")
                label
                placeholder
                type_names=vec![type_name]
                with_deactivated=true
                resting
                on_pick=move |item: Named| set(&item.id.to_string())
                on_clear=move |()| set("")
            />
            {clear}
        </div>
    }
    .into_any()
}

/// A link, while any filter is set. The filters themselves are out of sight beside a form.
pub fn clearing(address: Address) -> AnyView {
    let names = move || TABLE_FILTERS.into_iter().chain([FILTER]);
    let href = move || address.with(&names().chain([MAIN_LIST.page]).map(|name| (name, "")).collect::<Vec<_>>());
    let is_filtered = Memo::new(move |_| names().any(|name| !address.get(name).is_empty()));
    (move || {
        is_filtered.get().then(|| {
            view! {
                " · "
                <a href=href>"Clear the filters"</a>
            }
        })
    })
    .into_any()
}
