//! The Authorizer: a table of users, roles or workgroups, and the selected one's form.

mod access;
mod editor;
mod held;
mod invite;
mod link;
mod matrix;
mod origin;
mod pane;
mod role;
mod rule;
mod staged;
mod table;
mod user;
mod workgroup;

use grantbook_model::{Error, names, views::path_of_list};
use leptos::prelude::*;

pub use self::{
    access::abilities,
    held::{Held, held_list},
    invite::open_invite,
    matrix::MatrixPage,
};
use crate::{
    console::use_console,
    paths,
    ui::{problem, use_segment},
};

const NEW: &str = "new";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    User,
    Role,
    Workgroup,
}

impl Kind {
    fn of(type_name: &str) -> Kind {
        Kind::ALL.into_iter().find(|kind| kind.type_name() == type_name).unwrap_or(Kind::User)
    }

    const ALL: [Kind; 3] = [Kind::User, Kind::Role, Kind::Workgroup];

    fn type_name(self) -> &'static str {
        match self {
            Kind::User => names::USER,
            Kind::Role => names::ROLE,
            Kind::Workgroup => names::WORKGROUP,
        }
    }

    fn label(self) -> &'static str {
        match self {
            Kind::User => "Users",
            Kind::Role => "Roles",
            Kind::Workgroup => "Workgroups",
        }
    }
}

#[component]
pub fn AuthorizerPage() -> impl IntoView {
    let (tab, selected) = (use_segment("tab"), use_segment("id"));
    let kind = Memo::new(move |_| Kind::ALL.into_iter().find(|kind| kind.label().to_lowercase() == *tab.read()));
    let is_known = Memo::new(move |_| kind.read().is_some());
    let kind = Memo::new(move |_| kind.get().unwrap_or(Kind::User));
    let (list, pane) = (table::Data::load(kind), pane::Data::load(kind, selected));
    move || match is_known.get() {
        false => problem(Error::not_found()),
        true => untrack(|| {
            view! {
                <div class="authorizer" class:has-selection=move || !selected.read().is_empty()>
                    {header()}
                    <div class="split">
                        <section class="split-list" aria-label=move || kind.get().label() on:keydown=table::move_focus>
                            {list.view(kind, selected)}
                        </section>
                        <section class="split-pane" aria-label="Selection" tabindex="-1">
                            {pane.view()}
                        </section>
                    </div>
                </div>
            }
            .into_any()
        }),
    }
}

pub fn header() -> AnyView {
    let console = use_console();
    let tabs = move || {
        let viewer = console.viewer.get();
        let usable = Kind::ALL.into_iter().filter(|kind| viewer.can_use(kind.type_name()));
        let mut tabs: Vec<(String, &str)> = usable.map(|kind| (path_of_list(kind.type_name()), kind.label())).collect();
        tabs.extend(viewer.can_use(names::ROLE).then(|| (paths::ROLE_MATRIX.to_owned(), "Compare roles")));
        tabs.extend(viewer.can_use(names::USER).then(|| (paths::IMPORT.to_owned(), "Import and export")));
        let tab = |(path, label): (String, &'static str)| {
            let href = path.clone();
            view! {
                <a href=href aria-current=move || console.address.path().starts_with(&path).then_some("page")>
                    {label}
                </a>
            }
        };
        tabs.into_iter().map(tab).collect_view()
    };
    view! {
        <header class="authorizer-header">
            <h1>"Authorizer"</h1>
            <nav class="tabs" aria-label="Authorizer">
                {tabs}
            </nav>
        </header>
    }
    .into_any()
}
