//! One dialog for somebody who leaves, and for an administrator who steps down: what they own and hold, and an heir.

use grantbook_model::{
    Field, Id, Operation,
    job::{Belongings, Job, Offboarding},
    names, prose,
    views::Named,
    wording::Prose,
};
use leptos::prelude::*;

use super::{
    belongings::{self, belongings, choice, first_of, names_of},
    preview::{self, Names},
};
use crate::{
    console::Console,
    ui::{ChoiceField, Form, FormTag, fetch, fetched, focus_soon, linked, modal_actions},
};

#[derive(Clone, Copy)]
enum Occasion {
    Leaving,
    /// They lose this one role, and the rest only as far as that is chosen.
    SteppingDown {
        role: Id,
        scope: Id,
    },
}

pub fn open_offboard(console: Console, user: &Named) {
    open(console, format!("Offboard “{}”", user.name), user, Occasion::Leaving);
}

pub fn open_step_down(console: Console, user: &Named, role: &Named, scope: Id) {
    open(
        console,
        format!("Take “{}” from “{}”?", role.name, user.name),
        user,
        Occasion::SteppingDown { role: role.id, scope },
    );
}

fn open(console: Console, heading: String, user: &Named, occasion: Occasion) {
    let user = user.clone();
    console.open(heading, move || {
        let user = user.clone();
        let id = user.id;
        // Whoever runs a workspace can take a role there from a user whom they may not view.
        let held = fetch(move || async move { if user.can_open { belongings(id).await.map(Some) } else { Ok(None) } });
        fetched(held, move |held| dialog(console, &user, occasion, held))
    });
}

fn dialog(console: Console, user: &Named, occasion: Occasion, held: Option<Belongings>) -> AnyView {
    let form = Form::new("offboard");
    let is_leaving = matches!(occasion, Occasion::Leaving);
    let heir = RwSignal::new(None::<Named>);
    let [remove_roles, remove_shares, revoke_keys] = [(); 3].map(|()| RwSignal::new(is_leaving));
    let id = user.id;
    let is_known = held.is_some();
    let operations = move || {
        let terms = Offboarding {
            heir: heir.get().map(|heir| heir.id),
            deactivate: is_leaving,
            remove_roles: remove_roles.get(),
            remove_shares: remove_shares.get(),
            revoke_keys: revoke_keys.get(),
        };
        let taking = match occasion {
            Occasion::Leaving => None,
            Occasion::SteppingDown { role, scope } => {
                Some(Operation::SetAssignment { holder: id, role, scope, expires: None })
            }
        };
        taking
            .into_iter()
            .chain(is_known.then_some(Operation::Job(Job::Offboard { user: id, terms })))
            .collect::<Vec<_>>()
    };
    let (lead, verb, done) = match occasion {
        Occasion::Leaving => (
            "They are deactivated and signed out at once. It is one change in the history, where it can be undone.",
            "Offboard",
            format!("Offboarded “{}”.", user.name),
        ),
        Occasion::SteppingDown { .. } => (
            "They lose what this role gives, at once. What they own and what is shared with them stays theirs unless you take that too.",
            "Take it away",
            "Role taken away.".to_owned(),
        ),
    };
    let choices = held.map(|Belongings { owned, shared, roles, workgroups, keys }| {
        let owning = (owned.total > 0).then(|| view! {
            <p>
                {linked(
                    prose!["They own ", Prose::counted(owned.total, "thing", "things"), ": ", names_of(&owned), "."],
                )}
            </p>
            <ChoiceField
                form
                label="Heir"
                type_names=vec![names::USER, names::WORKGROUP]
                value=heir
                field=Field::User
                placeholder="Nobody"
                hint="The heir owns all of it in their place."
            />
        });
        let removable = workgroups
            .iter()
            .filter(|row| !row.is_synced && !row.is_by_rule)
            .map(|row| Prose::from(&row.item))
            .collect();
        let holding = Prose::join([belongings::roles(&roles), first_of(removable)], " · ");
        let keys = (!keys.is_empty()).then(|| {
            prose![first_of(keys.into_iter().map(Prose::from).collect()), ". An undo does not bring a key back."]
        });
        let co_owned = (owned.total > 0).then_some("Whatever they own together with somebody else");
        let shares = if shared.total > 0 {
            prose![names_of(&shared), co_owned.map(|_| ", and whatever they own together with somebody else")]
        } else {
            co_owned.into()
        };
        view! {
            {owning}
            {is_leaving.then(|| choice(remove_roles, "Remove their roles and workgroups".to_owned(), holding))}
            {choice(remove_shares, "Remove their shares".to_owned(), shares)}
            {choice(revoke_keys, "Revoke their API keys".to_owned(), keys.into())}
        }
    });
    focus_soon("dialog input");
    let submit = move |()| {
        let done = done.clone();
        form.perform(operations(), move |_| console.saved(done));
    };
    view! {
        <FormTag on_submit=submit>
            <p>{lead}</p>
            {choices}
            {preview::live(form, Names::Folded, operations)}
            {form.other_errors()}
            {modal_actions(form.submit(verb, "button danger"))}
        </FormTag>
    }
    .into_any()
}
