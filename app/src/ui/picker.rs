//! Choosing a user, workgroup, role or place by typing. The server does the searching.
//!
//! Text that is left in a picker is never dropped behind the user's back. It is taken if it means one thing, and
//! otherwise keeps its form from being saved.

use std::time::Duration;

use grantbook_model::{
    picking::{Matched, Picking, Purpose, entries},
    views::Named,
};
use leptos::{
    ev::{ClipboardEvent, Event, KeyboardEvent},
    html,
    prelude::*,
    task::spawn_local,
};

use super::{Options, fetch, identity, kind_note};
use crate::remote;

/// After the focus has left. Taking the text at once could move the button that is being pressed.
const SETTLING_TIME: Duration = Duration::from_millis(300);

/// The types that a picker chooses among.
pub struct TypeNames(Vec<String>);

impl TypeNames {
    pub const EVERY: TypeNames = TypeNames(Vec::new());
}

impl From<Vec<String>> for TypeNames {
    fn from(names: Vec<String>) -> TypeNames {
        TypeNames(names)
    }
}

impl From<Vec<&str>> for TypeNames {
    fn from(names: Vec<&str>) -> TypeNames {
        TypeNames(names.into_iter().map(str::to_owned).collect())
    }
}

#[derive(Clone, Copy)]
struct State {
    picking: StoredValue<Picking>,
    is_list: bool,
    input: NodeRef<html::Input>,
    resting: Signal<String>,
    typed: RwSignal<Option<String>>,
    is_open: RwSignal<bool>,
    /// Why the text could not be taken.
    problem: RwSignal<Option<String>>,
    on_pick: Callback<Named>,
    on_clear: Option<Callback<()>>,
}

impl State {
    fn is_unsettled(self) -> bool {
        self.typed.get().is_some_and(|text| text.trim() != self.resting.read().trim())
    }

    fn rest(self) {
        self.typed.try_set(None);
        self.is_open.try_set(false);
        self.problem.try_set(None);
    }

    fn has_focus(self) -> bool {
        self.input
            .try_get_untracked()
            .flatten()
            .is_some_and(|input| document().active_element().as_ref() == Some(&**input))
    }

    /// Takes what the text means. With `submits`, its form is then sent.
    fn settle(self, submits: bool) {
        let (Some(Some(text)), Some(Some(input))) = (self.typed.try_get_untracked(), self.input.try_get_untracked())
        else {
            return;
        };
        let form = input.form();
        let is_in_form = form.is_some();
        let go_on = move || {
            // Once what was taken has been drawn.
            form.filter(|_| submits)
                .into_iter()
                .for_each(|form| set_timeout(move || drop(form.request_submit()), Duration::ZERO));
        };
        let refuse = move |problem: String| {
            if !is_in_form && !self.has_focus() {
                return self.rest();
            }
            self.is_open.set(false);
            self.problem.set(Some(problem));
            submits.then(|| input.focus());
        };
        if text.trim().is_empty() || !untrack(|| self.is_unsettled()) {
            match self.on_clear.filter(|_| untrack(|| self.is_unsettled())) {
                Some(clear) => clear.run(()),
                None if submits => return refuse("Choose one from the list.".to_owned()),
                None => {}
            }
            self.rest();
            return go_on();
        }
        let request = remote::match_names(self.picking.get_value(), text.clone(), self.is_list);
        spawn_local(async move {
            let answer = request.await;
            match (self.typed.try_get_untracked(), answer) {
                // It was settled meanwhile, and may have been drawn anew for that.
                (None | Some(None), _) => go_on(),
                (Some(Some(now)), _) if now != text => {}
                (_, Err(failure)) => refuse(failure.0.message),
                (_, Ok(matched)) => {
                    let problem = problem_with(&matched);
                    let left = [matched.unknown, matched.ambiguous].concat().join(", ");
                    self.rest();
                    untrack(|| matched.found.into_iter().for_each(|item| self.on_pick.run(item)));
                    let Some(problem) = problem else { return go_on() };
                    self.typed.set(Some(left));
                    refuse(problem);
                }
            }
        });
    }
}

fn problem_with(Matched { unknown, ambiguous, .. }: &Matched) -> Option<String> {
    match (&unknown[..], &ambiguous[..]) {
        ([], []) => None,
        ([text], []) => Some(format!("Nothing matches “{text}”. Correct it or remove it.")),
        ([], [text]) => Some(format!("Several match “{text}”. Choose one from the list.")),
        _ => Some("These match nothing, or more than one. Correct them or remove them.".to_owned()),
    }
}

#[component]
pub fn Picker(
    id: String,
    /// Its accessible name, and its placeholder unless there is another.
    #[prop(into)]
    label: String,
    /// With none, every type.
    #[prop(into)]
    type_names: TypeNames,
    #[prop(into)] on_pick: Callback<Named>,
    /// For when what it shows at rest is deleted. Without this, that is not allowed.
    #[prop(optional, into)]
    on_clear: Option<Callback<()>>,
    /// What it shows while nobody is typing in it.
    #[prop(optional, into)]
    resting: Signal<String>,
    #[prop(optional)] placeholder: Option<&'static str>,
    #[prop(optional)] autofocus: bool,
    #[prop(optional)] with_deactivated: bool,
    #[prop(optional)] purpose: Purpose,
    /// Whether it takes a list of logins or emails.
    #[prop(optional)]
    is_list: bool,
    /// Something else to do with text that matches nothing.
    #[prop(optional_no_strip)]
    otherwise: Option<Callback<String, AnyView>>,
    /// The text that is not taken yet. A page that redraws the picker keeps it, so that typing goes on.
    #[prop(optional)]
    typed: RwSignal<Option<String>>,
) -> impl IntoView {
    let TypeNames(type_names) = type_names;
    let picking = StoredValue::new(Picking { type_names, with_deactivated, purpose });
    let is_open = RwSignal::new(typed.read_untracked().is_some());
    let problem = RwSignal::new(None);
    let input = NodeRef::new();
    let state = State { picking, is_list, input, resting, typed, is_open, problem, on_pick, on_clear };
    let options = Options::new(&id);

    let search = Memo::new(move |_| is_open.get().then(|| typed.get().unwrap_or_default()));
    let answer = fetch(move || {
        let Picking { type_names, with_deactivated, purpose } = picking.get_value();
        let text = search.get();
        async move {
            let Some(text) = text else { return Ok(None) };
            Ok(Some((text.clone(), remote::pick(type_names, text, with_deactivated, purpose).await?)))
        }
    });
    let found = Memo::new(move |_| answer.get().and_then(Result::ok).flatten().filter(|_| is_open.get()));
    let items = Memo::new(move |_| found.get().map(|(_, few)| few.first).unwrap_or_default());
    let choose = Callback::new(move |index: usize| match items.get_untracked().into_iter().nth(index) {
        Some(item) => {
            state.rest();
            on_pick.run(item);
        }
        None => state.settle(false),
    });
    // Enter waits for the answer to what was typed, and never takes from an earlier one.
    let entered = RwSignal::new(None::<String>);
    Effect::new(move || {
        if found.get().is_some_and(|(text, _)| entered.read().as_ref() == Some(&text)) {
            entered.set(None);
            untrack(|| choose.run(options.active.get()));
        }
    });

    let open = move || {
        options.active.set(0);
        entered.set(None);
        problem.set(None);
        is_open.set(true);
    };
    let on_key = move |event: KeyboardEvent| {
        match (event.key().as_str(), is_open.get()) {
            ("ArrowDown", false) => open(),
            ("Enter", true) => entered.set(search.get()),
            ("Escape", _) if is_open.get() || typed.read().is_some() => state.rest(),
            (key, _) if options.step(key, items.read().len()) => {}
            _ => return,
        }
        event.prevent_default();
    };
    let on_paste = move |event: ClipboardEvent| {
        let text = event.clipboard_data().and_then(|data| data.get_data("text").ok()).unwrap_or_default();
        // The input itself would run the lines together.
        if is_list && entries(&text).len() > 1 {
            event.prevent_default();
            let all = [typed.get().unwrap_or_default(), entries(&text).join(", ")];
            typed.set(Some(all.join(", ").trim_start_matches([',', ' ']).to_owned()));
            state.settle(false);
        }
    };
    let on_blur = move |_| {
        is_open.try_set(false);
        let settle = move || {
            if !state.has_focus() {
                state.settle(false);
            }
        };
        set_timeout(settle, SETTLING_TIME);
    };

    let has_no_match =
        Memo::new(move |_| found.get().is_some_and(|(text, few)| few.total == 0 && entries(&text).len() <= 1));
    let remark = Signal::derive(move || match (answer.get(), found.get()) {
        (Some(Err(failure)), _) if is_open.get() => Some(failure.0.message),
        _ if has_no_match.get() => Some("Nothing matches.".to_owned()),
        (_, Some((_, few))) if few.total == 0 => {
            Some(if is_list { "Press Enter to add them all." } else { "Nothing matches." }.to_owned())
        }
        (_, Some((_, few))) if few.total > few.first.len() => Some("There are more. Type to narrow.".to_owned()),
        _ => None,
    });
    let alternative =
        move || otherwise.zip(typed.get().filter(|text| entries(text).len() == 1)).map(|(draw, text)| draw.run(text));
    let draw =
        Callback::new(move |()| items.get().iter().map(|item| identity(item, false, kind_note(item).into())).collect());
    let count = Signal::derive(move || items.read().len());
    let list = options.view(count, draw, choose, remark, (move || has_no_match.get().then(alternative)).into_any());
    let problem_id = StoredValue::new(format!("{id}-problem"));
    let message = move || {
        problem.get().map(|problem| {
            view! {
                <p id=problem_id.get_value() class="field-error" role="alert">
                    {problem}
                </p>
                {alternative()}
            }
        })
    };
    view! {
        <div class="picker">
            <input
                id=id
                node_ref=input
                type="text"
                role="combobox"
                autocomplete="off"
                autofocus=autofocus
                aria-label=label.clone()
                placeholder=placeholder.map_or_else(|| format!("{label}…"), str::to_owned)
                aria-autocomplete="list"
                aria-controls=options.id()
                aria-expanded=move || (count.get() > 0).to_string()
                aria-activedescendant=move || (count.get() > 0).then(|| options.active_id())
                aria-invalid=move || problem.read().is_some().then_some("true")
                aria-describedby=move || problem.read().is_some().then(|| problem_id.get_value())
                data-unsettled=move || state.is_unsettled().then_some("true")
                value=resting.get_untracked()
                prop:value=move || typed.get().unwrap_or_else(|| resting.get())
                on:click=move |_| open()
                on:focus:target=move |event| event.target().select()
                on:input:target=move |event| {
                    typed.set(Some(event.target().value()));
                    open();
                }
                on:keydown=on_key
                on:paste=on_paste
                on:blur=on_blur
                on:settle=move |_: Event| state.settle(true)
            />
            {list}
            {message}
        </div>
    }
}
