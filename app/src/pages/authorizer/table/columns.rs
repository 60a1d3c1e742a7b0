//! What each of the three tables shows of a row.

use grantbook_model::{
    names,
    table::{Sort, Table, TableRow},
    views::{Few, path_of},
};
use leptos::{ev::MouseEvent, prelude::*};

use super::{Kind, filters::column_choices};
use crate::{
    console::Console,
    parts::selection::Selection,
    ui::{Address, Icon, MAIN_LIST, TABLE_ORDER, badge, linked, listed, local_day, mention, tag, text},
};

struct Column {
    heading: &'static str,
    sort: Option<Sort>,
    cell: fn(&TableRow) -> AnyView,
}

fn quiet(words: &'static str) -> AnyView {
    view! { <span class="quiet-text">{words}</span> }.into_any()
}

fn names_in(few: &Few, when_none: &'static str) -> AnyView {
    if few.total == 0 { quiet(when_none) } else { linked(listed(few, |item| item.into())) }
}

const ROLES: Column = Column { heading: "Roles", sort: None, cell: |row| names_in(&row.roles, "None") };
const SOURCE: Column = Column {
    heading: "Source",
    sort: Some(Sort::Source),
    cell: |row| match &row.source {
        Some(source) => text(source),
        None if row.is_by_rule => "By rule".into_any(),
        None => quiet("Local"),
    },
};

/// After the name.
fn columns(kind: Kind) -> &'static [Column] {
    match kind {
        Kind::User => &[
            ROLES,
            Column { heading: "Workgroups", sort: None, cell: |row| names_in(&row.workgroups, "None") },
            SOURCE,
            Column {
                heading: "Last seen",
                sort: Some(Sort::LastSeen),
                cell: |row| row.last_seen.map_or_else(|| quiet("Never"), local_day),
            },
            Column {
                heading: "Second factor",
                sort: Some(Sort::SecondFactor),
                cell: |row| match row.has_second_factor {
                    true => tag("On", "tag success"),
                    false => quiet(if row.is_service { "Service" } else { "Off" }),
                },
            },
        ],
        Kind::Role => {
            &[Column { heading: "Holders", sort: Some(Sort::Size), cell: |row| names_in(&row.holders, "Nobody") }]
        }
        Kind::Workgroup => &[
            Column {
                heading: "Members",
                sort: Some(Sort::Size),
                cell: |row| if row.built_in { "Every person".into_any() } else { names_in(&row.holders, "Nobody") },
            },
            ROLES,
            Column { heading: "Member of", sort: None, cell: |row| names_in(&row.workgroups, "None") },
            SOURCE,
        ],
    }
}

pub fn table(
    console: Console,
    kind: Kind,
    table: &Table,
    column: &str,
    selected: Memo<String>,
    selection: Option<Selection>,
) -> AnyView {
    let address = console.address;
    let rows = &table.rows.items;
    let choices = column_choices(table);
    let attribute = choices.iter().find(|&&name| name == column).or(choices.first()).copied();
    let has_managers = rows.iter().any(|row| row.manager.is_some());
    let own_headings = attribute.map(names::as_title).into_iter().chain(has_managers.then(|| "Manager".to_owned()));
    let own_headings = own_headings
        .map(|label| {
            view! {
                <th scope="col" class="detail attribute">
                    {label}
                </th>
            }
        })
        .collect_view();
    let own_cells = |row: &TableRow| {
        let value = attribute.map(|name| row.attributes.get(name).map(|value| text(&value.plain())));
        let manager = has_managers.then(|| row.manager.as_ref().map(|manager| mention(&manager.mention())));
        let cell =
            |content: Option<AnyView>| view! { <td class="detail">{content.unwrap_or_else(|| quiet("None"))}</td> };
        value.into_iter().chain(manager).map(cell).collect_view()
    };
    let tick_all = selection
        .map(|selection| view! { <td class="tick-cell">{selection.tick_all(rows.iter().map(|row| &row.item))}</td> });
    let headings = columns(kind).iter().map(|column| heading(address, column.heading, column.sort, "detail"));
    let line = |row: &TableRow| {
        let path = StoredValue::new(path_of(&row.item.type_name, row.item.id));
        let href = move || address.keeping_list(&path.read_value());
        let id = row.item.id.to_string();
        let open = move |event: MouseEvent| {
            if event_target::<web_sys::Element>(&event).closest("a, label").is_ok_and(|control| control.is_none()) {
                address.go(href());
            }
        };
        let is_login_shown = row.item.is(names::USER) && row.item.key != row.item.name;
        let note = if is_login_shown { &row.item.key } else { &row.description };
        let state = (!row.item.active).then_some(if note.is_empty() { "Deactivated" } else { "Deactivated · " });
        view! {
            <tr class:deactivated=!row.item.active on:click=open>
                {selection.map(|selection| view! { <td class="tick-cell">{selection.tick(&row.item)}</td> })}
                <th scope="row">
                    <span class="identity">
                        {badge(&row.item)} <span class="identity-text">
                            <span class="identity-name">
                                <a href=href aria-current=move || (*selected.read() == id).then_some("true")>
                                    {text(&row.item.name)}
                                </a>
                            </span>
                            <span class="note">{state}{text(note)}</span>
                        </span>
                    </span>
                </th>
                {own_cells(row)}
                {columns(kind)
                    .iter()
                    .map(|column| view! { <td class="detail">{(column.cell)(row)}</td> })
                    .collect_view()}
            </tr>
        }
    };
    view! {
        <table class=format!("table people {}s", kind.type_name()) aria-label=kind.label()>
            <thead>
                <tr>
                    {tick_all} {heading(address, "Name", Some(Sort::Name), "name-column")} {own_headings}
                    {headings.collect_view()}
                </tr>
            </thead>
            <tbody>{rows.iter().map(line).collect_view()}</tbody>
        </table>
    }
    .into_any()
}

/// Choosing it sorts by the column, or turns the order round.
fn heading(address: Address, label: &'static str, sort: Option<Sort>, class: &'static str) -> AnyView {
    let Some(sort) = sort else {
        return view! {
            <th scope="col" class=class>
                {label}
            </th>
        }
        .into_any();
    };
    let [sort_name, order_name] = TABLE_ORDER;
    let is_descending = move || address.get(order_name) == "descending";
    let is_current = move || address.get(sort_name).parse::<Sort>().unwrap_or_default() == sort;
    let href = move || {
        // Times and numbers start with the largest.
        let descends = if is_current() { !is_descending() } else { !matches!(sort, Sort::Name | Sort::Source) };
        address.with(&[
            (sort_name, sort.as_ref()),
            (order_name, if descends { "descending" } else { "" }),
            (MAIN_LIST.page, ""),
        ])
    };
    let order = move || is_current().then(|| if is_descending() { "descending" } else { "ascending" });
    view! {
        <th scope="col" class=class aria-sort=order>
            <a class="sort" id=format!("sort-{}", sort.as_ref()) href=href>
                {label}
                {Icon::DOWN.view()}
            </a>
        </th>
    }
    .into_any()
}
