//! The share dialog, the same for every type. Nothing is sent until OK, and then only the differences.

mod adding;
mod assigned;
mod entry;
mod link;
mod offering;
mod staged;

use grantbook_model::{
    Id, Level, names,
    views::{Named, Page, Query, Relation, Row, Sharing, path_of},
};
use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};

pub use self::link::{ShareLinkPage, open_if_asked};
use self::staged::Staged;
use crate::{
    console::Console,
    pages::requests,
    parts::{
        preview::{self, Names},
        related::{action_tags, related, row_note, why},
    },
    remote::Failure,
    ui::{
        Form, FormTag, Icon, absolute_url, close_modal, copy_to_clipboard, fetch, fetched, focus_soon, identity, number,
    },
};

/// For those who are not told who has access through roles.
pub const OTHERS_MAY_HAVE_ACCESS: &str =
    "Others may have access too, through their roles. Whoever may share it can see who.";

#[server(GetSharing, prefix = "/console", endpoint = "sharing", input = Json)]
async fn sharing(id: Id) -> Result<Sharing, Failure> {
    Ok(crate::visit::caller()?.sharing(id)?)
}

/// The first page of each.
#[derive(Clone)]
struct Lists {
    shares: Page<Row>,
    assigned: Page<Row>,
    inherited: Page<Row>,
    by_role: Page<Row>,
}

pub fn open_share(console: Console, item: &Named) {
    open_share_at(console, item, Level::View);
}

/// With that level chosen for those who are added.
fn open_share_at(console: Console, item: &Named, level: Level) {
    let item = item.clone();
    console.open(format!("Share {} “{}”", names::as_title(&item.type_name), item.name), move || {
        let (item, id) = (item.clone(), item.id);
        let has_roles = names::can_be_placed(&item.type_name);
        let can_inherit = !console.viewer.read_untracked().parent_types(&item.type_name).is_empty();
        let first = move |relation| related(id, relation, Query::default());
        let facts = fetch(move || async move {
            let sharing = sharing(id).await?;
            let none = || Page { items: Vec::new(), total: 0, page: 0 };
            let lists = Lists {
                shares: first(Relation::Shares).await?,
                assigned: if has_roles { first(Relation::Assigned).await? } else { none() },
                inherited: if can_inherit { first(Relation::Inherited).await? } else { none() },
                by_role: first(Relation::ThroughRoles).await?,
            };
            Ok((sharing, lists))
        });
        fetched(facts, move |(sharing, lists)| dialog(console, item.clone(), level, sharing, lists))
    });
}

fn dialog(console: Console, item: Named, level: Level, sharing: Sharing, lists: Lists) -> AnyView {
    let Lists { shares, assigned, inherited, by_role } = lists;
    let has_others = assigned.total + inherited.total > 0;
    let reach = sharing.is_parent.then(|| view! { <p class="note">"This access also reaches all that it holds."</p> });
    let address = format!("{}?share=open", path_of(&item.type_name, item.id));
    let form = Form::kept_dialog("share", format!("Sharing of {}", item.name), address);
    let is_whole = sharing.highest.is_some() || console.viewer.read().checks_access;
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
    let staged = Staged::new(form, item.id, sharing, shares.items.clone(), level);
    let adder = adder.unwrap_or_else(|| adding::view(console, form, staged, &item));
    let more = show_more(form, item.id, Relation::Shares, &shares, move |rows| staged.extend(rows));
    let (roles, link) = (through_roles(console, form, item.id, by_role), copy_link(&item));

    let assigned =
        further_rows(form, item.id, Relation::Assigned, assigned, move |row| assigned::view(console, staged, row));
    let inherited = inherited_shares(console, form, item.id, inherited);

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
                <button
                    type="button"
                    class="button"
                    on:click=move |_| {
                        form.discard_draft();
                        open_share(console, &item.get_value())
                    }
                >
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
                        each=move || staged.present.get()
                        key=|row| row.item.id
                        children=move |row| entry::view(console, staged, row)
                    />
                </ul>
                {move || {
                    (staged.present.read().is_empty() && !has_others)
                        .then(|| view! { <p class="rows-empty">"It is not shared with anybody yet."</p> })
                }}
                {more}
                {assigned}
                {inherited}
                {roles}
                {reach}
                {(!is_whole).then(|| view! { <p class="note">{OTHERS_MAY_HAVE_ACCESS}</p> })}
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

/// A list that grows by its button. None if it is empty.
fn further_rows(
    form: Form,
    id: Id,
    relation: Relation,
    first: Page<Row>,
    line: impl Fn(&Row) -> AnyView + Send + Sync + 'static,
) -> Option<AnyView> {
    let rows = RwSignal::new(first.items.clone());
    let more = show_more(form, id, relation, &first, move |next| rows.write().extend(next));
    (first.total > 0).then(|| {
        view! {
            <ul class="rows plain">{move || rows.read().iter().map(&line).collect_view()}</ul>
            {more}
        }
        .into_any()
    })
}

fn inherited_shares(console: Console, form: Form, id: Id, first: Page<Row>) -> Option<AnyView> {
    let rows = further_rows(form, id, Relation::Inherited, first, move |row| {
        view! {
            <li>
                {identity(&row.item, row.viewable, row_note(row))} {why(console, id, Relation::Inherited, row)}
                <span class="fixed-level">{row.level.map(Level::label)}</span>
            </li>
        }
        .into_any()
    })?;
    let section = view! {
        <section class="inherited" aria-label="Inherited">
            <h4>"Inherited"<span class="note">" Change it where it comes from."</span></h4>
            {rows}
        </section>
    };
    Some(section.into_any())
}

fn through_roles(console: Console, form: Form, id: Id, first: Page<Row>) -> Option<AnyView> {
    let total = first.total;
    let rows = further_rows(form, id, Relation::ThroughRoles, first, move |row| {
        view! {
            <li>
                {identity(&row.item, row.viewable, row_note(row))}<span class="tags">{action_tags(row)}</span>
                {why(console, id, Relation::ThroughRoles, row)}
            </li>
        }
        .into_any()
    })?;
    Some(
        view! {
            <details>
                <summary>{number(total)}" more through roles"</summary>
                {rows}
            </details>
        }
        .into_any(),
    )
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
