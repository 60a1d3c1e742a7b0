//! The share dialog, the same for every type. Nothing is sent until OK, and then only the differences.

mod entry;
mod link;
mod staged;

use grantbook_model::{
    Id, Level, Recipient, names,
    views::{Named, Page, Query, Relation, Row, ShareAdvice, Sharing, path_of},
};
use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};

pub use self::link::{ShareLinkPage, open_if_asked};
use self::staged::Staged;
use crate::{
    console::Console,
    pages::requests,
    parts::{
        preview::{self, Names},
        related::{related, row_note},
    },
    remote::Failure,
    ui::{
        Form, FormTag, Icon, Picker, absolute_url, close_modal, copy_to_clipboard, fetch, fetched, focus_soon,
        identity, select,
    },
};

#[server(GetSharing, prefix = "/console", endpoint = "sharing", input = Json)]
async fn sharing(id: Id) -> Result<Sharing, Failure> {
    Ok(crate::visit::caller()?.sharing(id)?)
}

#[server(GetShareAdvice, prefix = "/console", endpoint = "share_advice", input = Json)]
async fn share_advice(resource: Id, holder: Id, level: Level) -> Result<ShareAdvice, Failure> {
    Ok(crate::visit::caller()?.share_advice(resource, holder, level)?)
}

pub fn open_share(console: Console, item: &Named) {
    let item = item.clone();
    console.open(format!("Share {} “{}”", names::as_title(&item.type_name), item.name), move || {
        let (item, id) = (item.clone(), item.id);
        let first = move |relation| related(id, relation, Query::default());
        let facts = fetch(move || async move {
            Ok((sharing(id).await?, first(Relation::Shares).await?, first(Relation::ThroughRoles).await?))
        });
        fetched(facts, move |(sharing, shares, by_role)| dialog(console, item.clone(), sharing, shares, by_role))
    });
}

fn dialog(console: Console, item: Named, sharing: Sharing, shares: Page<Row>, by_role: Page<Row>) -> AnyView {
    let form = Form::new("share");
    focus_soon("dialog input");
    let adder = match sharing.highest {
        Some(_) => None,
        None => {
            let wanted = requests::Wanted::Known(item.clone());
            let ask = view! {
                <button type="button" class="button" on:click=move |_| requests::open_ask(console, wanted.clone())>
                    "Ask for more"
                </button>
            };
            Some(
                view! {
                    <div class="callout">
                        {Icon::SHARE.view()}
                        <span>"You cannot share this. Ask an owner if somebody else needs access."</span>{ask}
                    </div>
                }
                .into_any(),
            )
        }
    };
    let staged = Staged::new(item.id, console.me(), sharing, &shares.items);
    let adder = adder.unwrap_or_else(|| recipient_picker(console, form, staged));
    let more = show_more(form, item.id, Relation::Shares, &shares, move |rows| staged.extend(&rows));
    let (roles, link) = (through_roles(form, item.id, by_role), copy_link(&item));

    let item = StoredValue::new(item);
    let submit = move |()| match staged.operations() {
        operations if operations.is_empty() => close_modal(),
        operations => {
            let done = format!("Sharing of “{}” saved.", item.read_value().name);
            form.perform(operations, move |_| console.saved(done));
        }
    };
    let reload = move || {
        form.is_stale().then(|| {
            view! {
                <button type="button" class="button" on:click=move |_| open_share(console, &item.get_value())>
                    "Start again from the newer version"
                </button>
            }
        })
    };
    view! {
        <FormTag on_submit=submit>
            {adder} <h3 id="share-heading">"Who has access"</h3> <div class="share-lists">
                <ul class="rows plain" aria-labelledby="share-heading">
                    <For
                        each=move || staged.entries.get()
                        key=|entry| entry.holder.id
                        children=move |it| entry::view(staged, it)
                    />
                </ul>
                {move || {
                    staged
                        .entries
                        .read()
                        .is_empty()
                        .then(|| view! { <p class="rows-empty">"It is not shared with anybody yet."</p> })
                }}
                {more}
                {roles}
            </div> {preview::live(form, Names::Folded, move || staged.operations())} {form.other_errors()} {reload}
            <div class="actions">
                {link} <button type="button" class="button" on:click=|_| close_modal()>
                    "Cancel"
                </button> {form.submit("OK", "button primary")}
            </div>
        </FormTag>
    }
    .into_any()
}

fn recipient_picker(console: Console, form: Form, staged: Staged) -> AnyView {
    let knows_workspaces = console.viewer.read().knows_workspaces;
    let mut recipients = staged.sharing.read_value().recipients.clone();
    if recipients.len() > 1 {
        recipients.retain(|&kind| kind != Recipient::Workspace || knows_workspaces);
    }
    let (type_names, words): (Vec<&'static str>, Vec<&str>) = (recipients.iter())
        .map(|kind| match kind {
            Recipient::User => (names::USER, "people"),
            Recipient::Workgroup => (names::WORKGROUP, "workgroups"),
            Recipient::Workspace => (names::WORKSPACE, "workspaces"),
        })
        .unzip();
    let label = match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("Add {} or {last}", others.join(", ")),
        _ => format!("Add {}", words.concat()),
    };
    let level = RwSignal::new(Level::View);
    view! {
        <div class="share-adder">
            <Picker
                id=form.id("recipient")
                label
                type_names
                on_pick=move |holder| staged.add(holder, level.get_untracked())
            />
            {select(
                "Level for those you add".to_owned(),
                staged.levels(),
                level.into(),
                move |chosen| level.set(chosen),
            )}
        </div>
    }
    .into_any()
}

/// A button for the next page of a list, while there is one.
fn show_more(
    form: Form,
    id: Id,
    relation: Relation,
    first: &Page<Row>,
    add: impl Fn(Vec<Row>) + Copy + Send + Sync + 'static,
) -> AnyView {
    let (page, left) = (RwSignal::new(first.page), RwSignal::new(first.total - first.items.len()));
    let next = move |_| {
        form.run(related(id, relation, Query { page: page.get() + 1, ..Query::default() }), move |next| {
            if page.try_set(next.page).is_none() {
                left.set(next.total - next.page * grantbook_model::limits::PAGE_SIZE - next.items.len());
                add(next.items);
            }
        });
    };
    let button = move || {
        (left.get() > 0).then(|| {
            view! {
                <button type="button" class="button quiet" on:click=next>
                    {format!("Show more ({} left)", left.get())}
                </button>
            }
        })
    };
    button.into_any()
}

fn through_roles(form: Form, id: Id, first: Page<Row>) -> Option<AnyView> {
    let rows = RwSignal::new(first.items.clone());
    let more = show_more(form, id, Relation::ThroughRoles, &first, move |next| rows.write().extend(next));
    let row = |row: &Row| view! { <li>{identity(&row.item, false, row_note(row))}</li> };
    (first.total > 0).then(|| {
        view! {
            <details>
                <summary>{format!("{} more through roles", first.total)}</summary>
                <ul class="rows plain">{move || rows.read().iter().map(row).collect_view()}</ul>
                {more}
            </details>
        }
        .into_any()
    })
}

fn copy_link(item: &Named) -> AnyView {
    let link = StoredValue::new(absolute_url(&path_of(&item.type_name, item.id)));
    let copied = RwSignal::new(None::<bool>);
    let copy = move |_| {
        let link = link.get_value();
        spawn_local(async move {
            copied.try_set(Some(copy_to_clipboard(&link).await));
        });
    };
    let content = move || match copied.get() {
        Some(false) => {
            focus_soon("dialog .actions input");
            view! {
                <input
                    class="leading"
                    readonly
                    aria-label="Link to copy"
                    value=link.get_value()
                    on:focus:target=|event| event.target().select()
                />
            }
            .into_any()
        }
        done => {
            let (icon, label) = if done.is_some() { (Icon::CHECK, "Link copied") } else { (Icon::LINK, "Copy link") };
            view! {
                <button type="button" class="button leading" aria-live="polite" on:click=copy>
                    {icon.view()}
                    {label}
                </button>
            }
            .into_any()
        }
    };
    content.into_any()
}
