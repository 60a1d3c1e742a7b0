use grantbook_model::{Error, ErrorKind, log::Undoing, wording::Worded};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    parts::preview::{self, Names},
    remote::Failure,
    ui::{Form, FormTag, alert, close_modal, fetch, fetched, lines, modal_actions},
};

/// That it would be refused is an answer here, and no refusal for the log.
#[server(prefix = "/console", endpoint = "preview_undo", input = Json)]
async fn preview_undo(revision: i64) -> Result<Result<Undoing, Error>, Failure> {
    Ok(crate::visit::caller()?.undo(revision, true).await)
}

#[server(prefix = "/console", endpoint = "undo", input = Json)]
async fn undo(revision: i64) -> Result<Undoing, Failure> {
    Ok(crate::visit::caller()?.undo(revision, false).await?)
}

pub fn open_undo(console: Console, revision: i64) {
    console.open(format!("Undo revision {revision}?"), move || {
        fetched(fetch(move || preview_undo(revision)), move |answer| match answer {
            Ok(undoing) if !undoing.conflicts.is_empty() => {
                let lead =
                    alert("Later changes stand in the way. Undo them first, or make the change by hand.".to_owned());
                dead_end(
                    view! {
                        {lead}
                        {lines("Later changes", undoing.conflict_facts.iter().map(Worded::words).collect())}
                    }
                    .into_any(),
                )
            }
            Ok(undoing) if undoing.changes.is_empty() => dead_end(view! { <p>"It is undone already."</p> }.into_any()),
            Ok(undoing) => confirmation(console, revision, undoing),
            Err(error) => dead_end(alert(error.message)),
        })
    });
}

fn dead_end(content: AnyView) -> AnyView {
    view! {
        <div class="form">
            {content}<div class="actions">
                <button type="button" class="button" on:click=|_| close_modal()>
                    "Cancel"
                </button>
            </div>
        </div>
    }
    .into_any()
}

fn confirmation(console: Console, revision: i64, undoing: Undoing) -> AnyView {
    let form = Form::new("undo");
    let submit = move |()| {
        form.run(undo(revision), move |done| match done.conflicts.first() {
            Some(conflict) => {
                form.fail(Error::new(ErrorKind::InUse, format!("A change has just got in the way. {conflict}")))
            }
            None => console.saved(format!("Revision {revision} undone.")),
        });
    };
    view! {
        <FormTag on_submit=submit>
            <p>"The history keeps that revision, and gets a new one:"</p>
            {lines("Changes", undoing.change_facts.iter().map(Worded::words).collect())}
            {undoing.effect.map(|effect| preview::view(effect, Names::Listed))}
            {form.other_errors()}
            {modal_actions(form.submit("Undo", "button primary"))}
        </FormTag>
    }
    .into_any()
}
