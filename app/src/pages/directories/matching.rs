//! Matching an OpenID provider's people again by login, with a preview.

use grantbook_model::{connection::Matching, names::counted, prose};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::Console,
    remote::Failure,
    ui::{Form, FormTag, Icon, close_button, fetch, fetched, lines, modal_actions, notice, unlinked},
};

pub const LABEL: &str = "Match people again";

#[server(prefix = "/console", endpoint = "match_people_again", input = Json)]
async fn match_people_again(key: String, dry_run: bool) -> Result<Matching, Failure> {
    Ok(crate::visit::caller()?.match_people_again(&key, dry_run).await?)
}

pub fn open(console: Console, key: String) {
    console.open(LABEL.to_owned(), move || {
        let asked = key.clone();
        let key = key.clone();
        fetched(fetch(move || match_people_again(asked.clone(), true)), move |found| {
            preview(console, key.clone(), found)
        })
    });
}

fn preview(console: Console, key: String, Matching { count, people, until }: Matching) -> AnyView {
    if count == 0 {
        let nobody = notice(Icon::SEARCH, "Nobody who is active has signed in through this connection.");
        return view! { <div class="form">{nobody}<div class="actions">{close_button()}</div></div> }.into_any();
    }
    let form = Form::new("matching");
    let submit = move |()| {
        form.run(match_people_again(key.clone(), false), move |_| console.saved("They are matched as they sign in."))
    };
    let people = people.into_iter().map(|it| format!("“{}” signs in as {}", it.claim, it.user).into()).collect();
    let effect = prose![
        "Use this after the issuer or the client ID has changed. Until ",
        until,
        format!(
            ", {} can each sign in once as a new identity that has their login, and keep their access.",
            counted(count, "person", "people")
        ),
    ];
    view! {
        <FormTag on_submit=submit>
            <p>{unlinked(effect)}</p>
            {lines("People", people)}
            <p class="note">"Do this only if people cannot choose their own login at the provider."</p>
            {form.other_errors()}
            {modal_actions(form.submit("Match by login", "button primary"))}
        </FormTag>
    }
    .into_any()
}
