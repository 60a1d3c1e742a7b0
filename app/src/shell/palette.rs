//! Ctrl-K: things, pages and commands, found as one types.

use grantbook_model::{
    names,
    views::{Named, Query, Viewer, path_of, path_of_list},
};
use leptos::{
    ev::{self, KeyboardEvent},
    html,
    prelude::*,
};

use super::destinations::{self, AUTHORIZER, Destination};
use crate::{
    console::{Console, use_console},
    pages::{authorizer::open_invite, resources::open_create, search::search},
    paths,
    ui::{Icon, MAIN_LIST, Options, Theme, WORKSPACE, fetch, identity, kind_note, text, url},
};

const THINGS: usize = 6;
const PAGES_AND_COMMANDS: usize = 5;

#[derive(Clone, PartialEq)]
enum Choice {
    Thing(Named),
    Page(Destination),
    Create(String),
    Invite,
    Theme(Theme),
    /// The page with every match.
    Search(String),
}

impl Choice {
    fn label(&self) -> String {
        match self {
            Choice::Thing(item) => item.name.clone(),
            Choice::Page(page) => page.label.clone(),
            Choice::Create(type_name) => format!("New {}", names::in_words(type_name)),
            Choice::Invite => "Invite somebody".to_owned(),
            Choice::Theme(theme) => format!("Use the {} theme", theme.name()),
            Choice::Search(words) => format!("Search everything for “{words}”"),
        }
    }

    fn view(&self) -> AnyView {
        let (icon, kind) = match self {
            Choice::Thing(item) => return identity(item, false, kind_note(item).into()),
            Choice::Page(page) => (page.icon, "Page"),
            Choice::Create(_) | Choice::Invite => (Icon::PLUS, "Command"),
            Choice::Theme(_) => (Icon::SETTINGS, "Command"),
            Choice::Search(_) => (Icon::SEARCH, ""),
        };
        view! {
            <span class="identity">
                <span class="badge thing">{icon.view()}</span>
                <span class="identity-text">
                    <span class="identity-name">{text(&self.label())}</span>
                    <span class="note">{kind}</span>
                </span>
            </span>
        }
        .into_any()
    }

    fn run(self, console: Console) {
        let address = console.address;
        match self {
            Choice::Thing(item) => address.go(path_of(&item.type_name, item.id)),
            Choice::Page(page) => address.go(address.keeping_workspace(&page.href)),
            Choice::Create(type_name) if names::governs_access(&type_name) => {
                address.go(format!("{}/new", path_of_list(&type_name)))
            }
            Choice::Create(type_name) => open_create(console, &type_name),
            Choice::Invite => open_invite(console, None),
            Choice::Theme(theme) => theme.choose(),
            Choice::Search(words) => {
                address.go(url(
                    "/search",
                    [(MAIN_LIST.search.to_owned(), words), (WORKSPACE.to_owned(), address.get(WORKSPACE))],
                ));
            }
        }
    }
}

fn pages_and_commands(viewer: &Viewer) -> Vec<Choice> {
    let tabs = viewer.usable_types.iter().filter(|(name, _)| AUTHORIZER.contains(&&**name)).map(Destination::of_type);
    let tools = [
        viewer.can_use(names::ROLE).then(|| Destination::new("Compare roles", Icon::TABLE, paths::ROLE_MATRIX)),
        viewer.can_use(names::USER).then(|| Destination::new("Import and export", Icon::DOWNLOAD, paths::IMPORT)),
    ];
    let menu = [destinations::own, destinations::access, destinations::other_types, destinations::configuration];
    let pages = menu.into_iter().flat_map(|group| group(viewer)).chain(tabs).chain(tools.into_iter().flatten());
    let pages = pages.chain(destinations::account().map(|(label, icon, href)| Destination::new(label, icon, href)));
    let invite = viewer.can_create(names::USER).then_some(Choice::Invite);
    let creations = viewer.creatable_types.iter().cloned().map(Choice::Create);
    pages.map(Choice::Page).chain(invite).chain(creations).chain(Theme::ALL.map(Choice::Theme)).collect()
}

#[component]
pub fn Palette() -> impl IntoView {
    let console = use_console();
    let input = NodeRef::<html::Input>::new();
    let options = Options::new("palette");
    // While it is open.
    let typed = RwSignal::new(None::<String>);
    Effect::new(move || {
        let shortcut = window_event_listener(ev::keydown, move |event| {
            // Autofill sends key events with no key, so the modifiers are asked first.
            if (event.ctrl_key() || event.meta_key()) && event.key() == "k" {
                event.prevent_default();
                input.get_untracked().map(|input| input.focus().map(|()| input.select()));
            }
        });
        on_cleanup(move || shortcut.remove());
    });

    let answer = fetch(move || {
        let words = typed.get().unwrap_or_default();
        let query = Query { search: words.clone(), ..Query::default() };
        async move { Ok((words.clone(), if words.trim().is_empty() { Vec::new() } else { search(query).await?.items })) }
    });
    let choices = Memo::new(move |_| {
        let Some(words) = typed.get() else { return Vec::new() };
        let wanted = words.to_lowercase();
        let matches =
            |choice: &Choice| wanted.split_whitespace().all(|word| choice.label().to_lowercase().contains(word));
        let known = pages_and_commands(&console.viewer.read()).into_iter().filter(matches).take(PAGES_AND_COMMANDS);
        let things = answer.get().and_then(Result::ok).map(|(_, things)| things).unwrap_or_default();
        let mut choices: Vec<Choice> = known.chain(things.into_iter().take(THINGS).map(Choice::Thing)).collect();
        choices.sort_by_key(|choice| choice.label().to_lowercase() != wanted.trim());
        choices.extend((!wanted.trim().is_empty()).then_some(Choice::Search(words)));
        choices
    });
    let close = move || {
        typed.set(None);
        input.get_untracked().inspect(|input| input.set_value(""));
    };
    let choose = Callback::new(move |index: usize| {
        let Some(choice) = choices.get_untracked().into_iter().nth(index) else { return };
        input.get_untracked().map(|input| input.blur());
        close();
        untrack(|| choice.run(console));
    });
    // Enter waits for the answer to what was typed.
    let is_entered = RwSignal::new(false);
    Effect::new(move || {
        let is_answered = answer
            .get()
            .is_some_and(|answer| answer.is_err() || answer.is_ok_and(|(words, _)| Some(words) == typed.get()));
        if is_entered.get() && is_answered {
            is_entered.set(false);
            choose.run(options.active.get_untracked());
        }
    });
    let open = move |words: String| {
        options.active.set(0);
        is_entered.set(false);
        typed.set(Some(words));
    };
    let on_key = move |event: KeyboardEvent| {
        match event.key().as_str() {
            "Enter" if typed.read().is_some() => is_entered.set(true),
            "Escape" => close(),
            key if options.step(key, choices.read().len()) => {}
            _ => return,
        }
        event.prevent_default();
    };
    let count = Signal::derive(move || choices.read().len());
    let draw = Callback::new(move |()| choices.get().iter().map(Choice::view).collect());
    view! {
        // Until the page has its handlers, it is a plain search form.
        <form class="search-box global-search picker" role="search" action="/search">
            {Icon::SEARCH.view()}
            <input
                type="search"
                role="combobox"
                autocomplete="off"
                name=MAIN_LIST.search
                node_ref=input
                aria-label="Search or jump to"
                placeholder="Search or jump to…"
                aria-keyshortcuts="Control+K"
                aria-autocomplete="list"
                aria-controls=options.id()
                aria-expanded=move || (count.get() > 0).to_string()
                aria-activedescendant=move || (count.get() > 0).then(|| options.active_id())
                on:focus:target=move |event| open(event.target().value())
                on:input:target=move |event| open(event.target().value())
                on:keydown=on_key
                on:blur=move |_| drop(typed.try_set(None))
            />
            <kbd aria-hidden="true">"Ctrl K"</kbd>
            {options.view(count, draw, choose, Signal::stored(None), ().into_any())}
        </form>
    }
}
