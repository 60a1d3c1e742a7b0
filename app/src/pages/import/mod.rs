//! Importing a file of people, and the exports that go with it.

mod choosing;
pub mod report;
mod upload;

use grantbook_model::roster::Imported;
use leptos::{html, prelude::*, task::spawn_local};

use self::upload::Choices;
use crate::{
    console::{Console, use_console},
    pages::authorizer,
    remote::Answer,
    ui::{Icon, alert, keep_focus, leave_if_signed_out, lines, notice, section, text, title, use_hydrated},
};

#[derive(Clone, Copy)]
struct Import {
    console: Console,
    input: NodeRef<html::Input>,
    file_name: RwSignal<Option<String>>,
    choices: StoredValue<Choices>,
    /// The last answer, and whether it was a preview.
    answer: RwSignal<Option<(Answer<Imported>, bool)>>,
    /// Set while a request is under way.
    progress: RwSignal<Option<String>>,
    /// Of overlapping previews, the last one counts.
    requests: StoredValue<u32>,
}

#[component]
pub fn ImportPage() -> impl IntoView {
    let import = Import {
        console: use_console(),
        input: NodeRef::new(),
        file_name: RwSignal::new(None),
        choices: StoredValue::default(),
        answer: RwSignal::new(None),
        progress: RwSignal::new(None),
        requests: StoredValue::new(0),
    };
    let download = |href: &'static str, label: &'static str| {
        view! {
            <a class="button" href=href rel="external" download>
                {Icon::DOWNLOAD.view()}
                {label}
            </a>
        }
    };
    let exports = view! {
        <div class="actions">
            <span class="note leading grows">"What you may view, as CSV that imports back unchanged."</span>
            {download("/users.csv", "Users")}
            {download("/memberships.csv", "Memberships")}
        </div>
    };
    view! {
        {title("Import and export")}
        <div class="authorizer">
            {authorizer::header()} <div class="page-scroller">
                <div class="page narrow">{section("Import", import.view())}{section("Export", exports.into_any())}</div>
            </div>
        </div>
    }
    .into_any()
}

impl Import {
    fn send(self, dry_run: bool) {
        let Some(file) = self.input.get_untracked().and_then(|input| input.files()?.get(0)) else { return };
        self.file_name.set(Some(file.name()));
        self.requests.update_value(|count| *count += 1);
        let number = self.requests.get_value();
        let choices = self.choices.get_value();
        if self.progress.write().replace("Sending the file".to_owned()).is_none() {
            upload::follow(self.progress);
        }
        spawn_local(async move {
            let answer = upload::send(file, choices, dry_run).await;
            match &answer {
                Ok(done) if !dry_run && done.problems.is_empty() => self.console.saved("Imported."),
                Ok(_) => {}
                Err(failure) => leave_if_signed_out(&failure.0),
            }
            if self.requests.try_get_value() == Some(number) {
                self.progress.set(None);
                self.answer.set(Some((answer, dry_run)));
            }
        });
    }

    fn start_anew(self) {
        self.choices.set_value(Choices::default());
        self.answer.set(None);
        self.file_name.set(None);
    }

    fn view(self) -> AnyView {
        let hydrated = use_hydrated();
        // Emptied first, or choosing the same file again after correcting it would not count as a change.
        let forget = move |_| {
            self.input.get_untracked().inspect(|input| input.set_value(""));
            self.start_anew();
        };
        let chosen = move |_| {
            self.start_anew();
            self.send(true);
        };
        let answer = move || {
            keep_focus();
            self.answer.get().map(|(answer, is_preview)| {
                untrack(|| answer.map_or_else(|failure| alert(failure.0.message), |it| self.result(it, is_preview)))
            })
        };
        view! {
            <label class="drop-zone">
                {Icon::TABLE.view()}
                <strong>
                    {move || text(&self.file_name.get().unwrap_or("Drop a file here, or choose one".to_owned()))}
                </strong>
                <span class="note">
                    "CSV, Excel (.xlsx) or LDIF: a plain list, or an export from Entra, Microsoft 365, Google, Okta or Active Directory. You see a preview first."
                </span>
                <input
                    type="file"
                    aria-label="File to import"
                    node_ref=self.input
                    disabled=move || !hydrated.get() || self.progress.read().is_some()
                    on:click=forget
                    on:change=chosen
                />
            </label>
            {answer}
            <div role="status" class="working">
                {move || {
                    self.progress
                        .get()
                        .map(|words| {
                            view! {
                                <progress aria-label="Working"></progress>
                                <span class="note">{words}"…"</span>
                            }
                        })
                }}
            </div>
        }
        .into_any()
    }

    fn result(self, Imported { detected, report, problems, refusal: _ }: Imported, is_preview: bool) -> AnyView {
        if !is_preview && problems.is_empty() {
            return view! {
                {notice(Icon::CHECK, "The file is imported.")}
                {report::view(report)}
            }
            .into_any();
        }
        let format = (!detected.format.is_empty())
            .then(|| view! { <p class="note">{format!("Read as {}.", detected.format.join(", "))}</p> });
        let choose = Callback::new(move |choices: Choices| {
            self.choices.set_value(choices);
            self.send(true);
        });
        let columns = choosing::view(detected, &problems, self.choices.get_value(), choose);
        let ending = if problems.is_empty() {
            let is_idle = report.change_count == 0;
            view! {
                <h3>"What this would do"</h3>
                {report::view(report)}
                <div class="actions">
                    <span class="note leading grows">
                        {if is_idle {
                            "Everything in this file is here already."
                        } else {
                            "Nothing has been changed yet. An import removes nothing."
                        }}
                    </span>
                    <button
                        type="button"
                        class="button primary"
                        disabled=move || is_idle || self.progress.read().is_some()
                        on:click=move |_| self.send(false)
                    >
                        "Import"
                    </button>
                </div>
            }
            .into_any()
        } else {
            let lines = lines("Problems", problems.into_iter().map(|(_, message)| message.into()).collect());
            view! {
                {alert("Nothing was changed. Correct the mapping, or correct the file and choose it again.".to_owned())}
                {lines}
            }
            .into_any()
        };
        view! {
            {format}
            {columns}
            {ending}
        }
        .into_any()
    }
}
