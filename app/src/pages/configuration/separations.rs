//! Separations of duties: their list, and the dialog that edits one.

use grantbook_model::{
    Error, ErrorKind, Expiry, Field, Operation, Result, SettingsEdit, names, prose,
    separation::{Exception, NamedSeparation, Separation},
    views::{Configuration, Named},
    wording::Prose,
};
use leptos::prelude::*;

use crate::{
    console::Console,
    remote::perform,
    ui::{
        ChoicesField, Form, FormTag, Icon, MenuItem, Picker, TextField, confirmation, dotted, expiry_input, from_now,
        menu, modal_actions, text, unlinked,
    },
};

const ABOUT: &str = "Roles that one person must not hold together, such as making and approving payments. \
    A change by hand that would give somebody two is refused. The Overview lists whoever has two anyway.";
const USUAL_EXCEPTION_SECONDS: i64 = 30 * 24 * 60 * 60;

/// What a save needs to know of the page.
#[derive(Clone)]
struct Present {
    version: String,
    names: Vec<String>,
}

#[derive(Clone)]
struct ExceptionRow {
    user: Named,
    reason: RwSignal<String>,
    expires: RwSignal<Expiry>,
}

impl ExceptionRow {
    fn new((user, Exception { reason, until }): (Named, Exception)) -> ExceptionRow {
        ExceptionRow { user, reason: RwSignal::new(reason), expires: RwSignal::new(Expiry::at(until)) }
    }

    fn read(self) -> Result<(Named, Exception)> {
        let endless = || Error::invalid("Give each exception an end.").at(Field::Note);
        let until = self.expires.get().instant().ok_or_else(endless)?;
        Ok((self.user, Exception { reason: self.reason.get(), until }))
    }
}

fn setting(separations: Vec<(String, Option<Separation>)>) -> Operation {
    Operation::Configure(SettingsEdit { separations: separations.into_iter().collect(), ..SettingsEdit::default() })
}

pub fn list(console: Console, configuration: &Configuration) -> AnyView {
    let all = &configuration.separations;
    let present = StoredValue::new(Present {
        version: configuration.version.clone(),
        names: all.iter().map(|separation| separation.name.clone()).collect(),
    });
    let open = move |separation: NamedSeparation| {
        let heading = if separation.name.is_empty() { "New separation" } else { "Edit the separation" };
        console.open(heading.to_owned(), move || dialog(console, separation.clone(), present.get_value()));
    };
    let row = |separation: &NamedSeparation| {
        let roles = names::and_list(separation.roles.iter().map(|role| role.name.clone()).collect());
        let count = separation.exceptions.len();
        let note = dotted([roles.into(), (count > 0).then(|| Prose::counted(count, "exception", "exceptions")).into()]);
        let edited = separation.clone();
        let name = separation.name.clone();
        let items = vec![
            MenuItem::new("Edit", Icon::EDIT, move || open(edited.clone())),
            MenuItem::new("Remove", Icon::TRASH, move || open_removal(console, name.clone())),
        ];
        view! {
            <li>
                <span class="identity">
                    <span class="badge thing">{Icon::ROLE.view()}</span>
                    <span class="identity-text">
                        <span class="identity-name">{text(&separation.name)}</span>
                        <span class="note">{unlinked(note)}</span>
                    </span>
                </span>
                {menu(format!("Actions for {}", separation.name), Icon::MORE.view(), items)}
            </li>
        }
    };
    view! {
        <p class="note">{ABOUT}</p>
        <ul class="rows" aria-label="Separations" hidden=all.is_empty()>
            {all.iter().map(row).collect_view()}
        </ul>
        <div>
            <button type="button" class="button" on:click=move |_| open(NamedSeparation::default())>
                {Icon::PLUS.view()}
                "New separation"
            </button>
        </div>
    }
    .into_any()
}

fn open_removal(console: Console, name: String) {
    console.open(format!("Remove the separation “{name}”?"), move || {
        let removal = setting(vec![(name.clone(), None)]);
        let request = move || {
            let removal = removal.clone();
            async move { perform(vec![removal]).await.map(drop) }
        };
        let effect = "Its roles can then be held together. Nobody's access changes.";
        confirmation(effect, "Remove", request, move || console.saved("Separation removed."))
    });
}

fn dialog(console: Console, original: NamedSeparation, present: Present) -> AnyView {
    let form = Form::new("separation");
    let name = RwSignal::new(original.name.clone());
    let roles = RwSignal::new(original.roles);
    let exceptions = RwSignal::new(original.exceptions.into_iter().map(ExceptionRow::new).collect::<Vec<_>>());
    let operations = move |expects_version: bool| -> Result<Vec<Operation>> {
        let wanted = NamedSeparation {
            name: name.get().trim().to_owned(),
            roles: roles.get(),
            exceptions: exceptions.get().into_iter().map(ExceptionRow::read).collect::<Result<_>>()?,
        };
        let mut edits = vec![(wanted.name.clone(), Some(Separation::from(&wanted)))];
        if wanted.name != original.name {
            if present.names.contains(&wanted.name) {
                return Err(Error::new(ErrorKind::Duplicate, "Another separation has this name.").at(Field::Name));
            }
            edits.extend((!original.name.is_empty()).then(|| (original.name.clone(), None)));
        }
        let expectation = expects_version.then(|| Operation::ExpectConfiguration(present.version.clone()));
        Ok(expectation.into_iter().chain([setting(edits)]).collect())
    };
    let save = Callback::new(move |expects_version: bool| match operations(expects_version) {
        Ok(operations) => form.perform(operations, move |_| console.saved("Separation saved.")),
        Err(error) => form.fail(error),
    });
    let owner = Owner::current().unwrap_or_default();
    let except = move |user: Named| {
        if exceptions.read_untracked().iter().all(|row| row.user.id != user.id) {
            let exception = Exception { reason: String::new(), until: from_now(USUAL_EXCEPTION_SECONDS) };
            exceptions.write().push(owner.with(|| ExceptionRow::new((user, exception))));
        }
    };
    view! {
        <FormTag on_submit=move |()| save.run(true)>
            <TextField form label="Name" value=name field=Field::Name />
            <ChoicesField form label="Roles to keep apart" type_names=vec![names::ROLE] chosen=roles />
            <fieldset class="section">
                <legend>"Exceptions"</legend>
                <p class="note">"Somebody who may be given two of them for a time."</p>
                <Picker id=form.id("exception") label="Except a user" type_names=vec![names::USER] on_pick=except />
                <ul class="exceptions" hidden=move || exceptions.read().is_empty()>
                    <For
                        each=move || exceptions.get()
                        key=|row| row.user.id
                        children=move |row| line(exceptions, row)
                    />
                </ul>
            </fieldset>
            {form.other_errors()}
            {form.clash(Callback::new(move |()| save.run(false)), Callback::new(move |()| console.saved("Reloaded.")))}
            {modal_actions(form.submit("Save", "button primary"))}
        </FormTag>
    }
    .into_any()
}

fn line(all: RwSignal<Vec<ExceptionRow>>, ExceptionRow { user, reason, expires }: ExceptionRow) -> AnyView {
    let id = user.id;
    view! {
        <li>
            <strong>{unlinked(prose![&user])}</strong>
            <button
                type="button"
                class="button quiet icon-only"
                aria-label=format!("Remove the exception of {}", user.name)
                on:click=move |_| all.write().retain(|row| row.user.id != id)
            >
                {Icon::CLOSE.view()}
            </button>
            <input
                type="text"
                dir="auto"
                placeholder="Why"
                aria-label=format!("Reason for {}", user.name)
                value=reason.get_untracked()
                on:input:target=move |event| reason.set(event.target().value())
            />
            {expiry_input(&format!("End for {}", user.name), expires.into(), move |end| expires.set(end))}
        </li>
    }
    .into_any()
}
