//! The explorer's lists. Each action leads to why it is allowed.

use grantbook_model::{
    explorer::{Mention, Reached},
    names,
    views::Page,
};
use leptos::prelude::*;

use super::{ACTION, AS_OF, ENVIRONMENT, Explored, OTHER, RESOURCE, Tab, USER};
use crate::{
    paths,
    ui::{Address, INNER_LIST, Icon, empty, mentioned, nothing_matches, pager, text, url},
};

pub fn view(address: Address, asked: &Explored, page: Page<Reached>) -> AnyView {
    let [user, other, resource, _] = &asked.named;
    if page.total == 0 {
        let (heading, advice) = match asked.tab {
            _ if !address.get(INNER_LIST.search).is_empty() => return nothing_matches(),
            Tab::Compare => ("No difference", "The two can do the same with everything that you can see."),
            Tab::Who => ("Nobody", "No active user can do anything with it."),
            _ => ("Nothing", "No role or share reaches anything that you can see."),
        };
        return empty(Icon::EXPLORER, heading.to_owned(), advice);
    }
    let reference = |item: Option<&Mention>| item.map(|it| it.reference.clone()).unwrap_or_default();
    let link = |path: &str, pairs: Vec<(&str, String)>| {
        url(path, pairs.into_iter().chain([(AS_OF, address.get(AS_OF))]).map(|(name, value)| (name.to_owned(), value)))
    };
    let actions =
        |user: Option<&Mention>, resource: Option<&Mention>, actions: &[String], others: Option<&Vec<String>>| {
            let action = |held: &String| {
                let plain = held.trim_end_matches(" (conditional)");
                let (action, place) = plain
                    .split_once(" in ")
                    .map_or((plain, String::new()), |(action, key)| (action, format!("environment:{key}")));
                let href = link(
                    paths::EXPLORER,
                    vec![
                        (USER, reference(user)),
                        (RESOURCE, reference(resource)),
                        (ACTION, action.to_owned()),
                        (ENVIRONMENT, place),
                    ],
                );
                let class = if others.is_some_and(|others| !others.contains(held)) { "tag accent" } else { "tag" };
                view! {
                    <a class=class href=href title="Why?">
                        {held.replacen(action, &names::in_words(action), 1)}
                    </a>
                }
            };
            let none = actions.is_empty().then(|| view! { <span class="note">"Nothing"</span> });
            view! {
                <td>
                    <span class="tags">{actions.iter().map(action).collect_view()}{none}</span>
                </td>
            }
            .into_any()
        };
    let row = |it: &Reached| {
        let (type_name, key) = it.item.type_and_key();
        let (who, what, note) = match asked.tab {
            Tab::Who => (Some(&it.item), resource.as_ref(), key.to_owned()),
            _ => (user.as_ref(), Some(&it.item), names::as_title(type_name)),
        };
        let second = it.other_actions.as_ref().map(|others| actions(other.as_ref(), what, others, Some(&it.actions)));
        view! {
            <tr>
                <th scope="row">{mentioned(&it.item, note.into())}</th>
                {actions(who, what, &it.actions, it.other_actions.as_ref())}
                {second}
            </tr>
        }
    };
    let name = |item: &Option<Mention>| {
        view! { <th scope="col">{text(item.as_ref().map_or("", |it| &it.name))}</th> }.into_any()
    };
    let (headings, parameters) = match asked.tab {
        Tab::Compare => {
            (vec![name(user), name(other)], vec![(USER, reference(user.as_ref())), (OTHER, reference(other.as_ref()))])
        }
        Tab::Who => (Vec::new(), vec![(RESOURCE, reference(resource.as_ref()))]),
        _ => (Vec::new(), vec![(USER, reference(user.as_ref()))]),
    };
    let (one, many) = if asked.tab == Tab::Who { ("user", "users") } else { ("resource", "resources") };
    let can = headings.is_empty().then(|| view! { <th scope="col">"Can"</th> });
    view! {
        <div class="toolbar spread">
            <p class="note">{format!("{}. Choose an action to see why.", names::counted(page.total, one, many))}</p>
            <a class="button" href=link("/access.csv", parameters) rel="external" download>
                {Icon::DOWNLOAD.view()}
                "CSV"
            </a>
        </div>
        <div class="panel">
            <table class="table survey" aria-label="Access">
                <thead>
                    <tr>
                        <th scope="col">{names::as_title(one)}</th>
                        {can}
                        {headings}
                    </tr>
                </thead>
                <tbody>{page.items.iter().map(row).collect_view()}</tbody>
            </table>
        </div>
        {pager(&page, INNER_LIST)}
    }
    .into_any()
}
