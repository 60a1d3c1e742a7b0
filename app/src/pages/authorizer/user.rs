use grantbook_model::{
    Details, Field, Fields, UserKind,
    attributes::MANAGER,
    names,
    views::{Detail, Named},
};
use leptos::prelude::*;

use super::{
    Kind,
    editor::{Editor, Edits, Text},
    link::open_link,
    origin,
    staged::{Link, Staged},
};
use crate::{
    parts::attributes::AttributeRows,
    ui::{Checkbox, Form, FormTag, Picker, TextField, labelled},
};

pub fn form(detail: Option<Detail>) -> AnyView {
    let detail = detail.as_ref();
    let editor = Editor::new(Kind::User, detail.map(|detail| &detail.card), "");
    let (console, form, id) = (editor.console, editor.form, editor.id());
    let email =
        detail.and_then(|detail| if let Details::User(user) = &detail.details { Some(&user.email) } else { None });
    let texts @ [login, name, email] =
        [detail.map(|it| &it.card.item.key), detail.map(|it| &it.name), email].map(Text::new);
    let lists @ [roles, workgroups, codes] =
        [Link::Roles, Link::Workgroups, Link::BudgetCodes].map(|it| Staged::new(form, it, detail));
    let (invites, is_service) = (RwSignal::new(true), RwSignal::new(false));

    let filled = detail.and_then(|it| it.origin.as_ref()).map(|origin| origin.fills.clone()).unwrap_or_default();
    let attributes = AttributeRows::new(form, detail.map(|it| &it.attributes), &filled);
    let first_manager = StoredValue::new(detail.and_then(|it| it.manager.clone()));
    let manager = RwSignal::new(first_manager.get_value());
    let id_of = |manager: &Option<Named>| manager.as_ref().map(|it| it.id);

    form.keep("manager", manager);
    form.keep("invites", invites);
    form.keep("is a service", is_service);
    let edits = move |overwrite: bool| Edits {
        fields: Fields {
            key: login.to_save(overwrite),
            name: name.to_save(overwrite),
            email: email.to_save(overwrite),
            kind: is_service.get().then_some(UserKind::Service),
            attributes: attributes.edits().unwrap_or_default(),
            manager: Some(id_of(&manager.read()))
                .filter(|chosen| *chosen != id_of(&first_manager.read_value()))
                .map(Into::into),
            ..Fields::default()
        },
        operations: lists.iter().flat_map(|list| list.operations(id)).collect(),
    };
    let save = Callback::new(move |overwrite: bool| {
        if let Err(error) = attributes.edits() {
            return form.fail(error);
        }
        let invitee =
            (invites.get() && !is_service.get()).then(|| name.changed().or(login.changed()).unwrap_or_default());
        editor.save(edits(overwrite), overwrite, move |created| {
            if let (Some(user), Some(name)) = (created, invitee) {
                open_link(console, user, &name);
            }
        });
    });
    let reset = Callback::new(move |()| {
        texts.into_iter().for_each(Text::reset);
        lists.into_iter().for_each(Staged::reset);
        attributes.reset();
        manager.set(first_manager.get_value());
    });

    let viewer = console.viewer.get();
    let locked = (!editor.allows(names::EDIT)).then_some("You can only view this user.");
    let is_own = id == viewer.user.id && !viewer.manages_access;
    let source = detail.and_then(|it| it.origin.as_ref());
    let owned = source.map(|_| origin::LOCKED);
    let identity_locked = locked.or(is_own.then_some("An administrator can change this."));
    let login_locked = owned.filter(|_| source.is_some_and(|it| it.owns_key)).or(identity_locked);
    let manager_locked = owned
        .filter(|_| filled.iter().any(|name| name == MANAGER))
        .or((!viewer.manages_access).then_some("An administrator can change this."));
    let attributes_locked = identity_locked.filter(|_| !viewer.manages_access);
    let notice = origin::notice(source, "This user");
    let shows_codes = viewer.can_use(names::BUDGET_CODE) || detail.is_some_and(|it| !it.budget_codes.is_empty());
    let invitation = editor.is_new().then(|| {
        view! {
            <div class="section">
                <Checkbox value=is_service label="This is a service: it uses API keys and cannot sign in" />
                <div hidden=is_service>
                    <Checkbox value=invites label="Make a one-time link for them to choose a password" />
                </div>
            </div>
        }
    });
    view! {
        <FormTag on_submit=move |()| {
            save.run(false)
        }>
            {notice} <div class="field-row">
                <TextField form label="Login" value=login.value field=Field::Key locked=login_locked />
                <TextField form label="Name" value=name.value field=Field::Name locked=owned.or(locked) />
                <TextField
                    form
                    label="Email"
                    value=email.value
                    field=Field::Email
                    kind="email"
                    locked=owned.or(identity_locked)
                />
                {manager_field(form, manager, manager_locked)}
            </div> {invitation} {attributes.view(attributes_locked)}
            // Who may assign also depends on the scope or the workgroup, so the server has the last word.
            {roles.view(form, "Roles", None, None)} {workgroups.view(form, "Workgroups", None, None)}
            {shows_codes.then(|| codes.view(form, "Budget codes", None, None))}
            {editor.footer(Signal::derive(move || edits(false)), save, reset)}
        </FormTag>
    }
    .into_any()
}

/// `locked` says why it cannot be changed.
fn manager_field(form: Form, manager: RwSignal<Option<Named>>, locked: Option<&'static str>) -> Option<AnyView> {
    let id = form.id("Manager");
    let resting = Signal::derive(move || manager.get().map(|it| it.name).unwrap_or_default());
    let input = match locked {
        Some(_) => {
            let name = manager.get_untracked()?.name;
            view! { <input id=id.clone() type="text" readonly value=name /> }.into_any()
        }
        None => view! {
            <Picker
                id=id.clone()
                label="Manager"
                placeholder="Nobody"
                type_names=vec![names::USER]
                resting
                on_pick=move |user: Named| manager.set(Some(user))
                on_clear=move |()| manager.set(None)
            />
        }
        .into_any(),
    };
    Some(labelled(id, "Manager", locked.unwrap_or_default().to_owned(), form.message_for(Field::Manager), input))
}
