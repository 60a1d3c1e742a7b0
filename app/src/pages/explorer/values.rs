//! The values that a question would come with, for the conditions that read them.

use std::collections::BTreeMap;

use leptos::prelude::*;

use crate::ui::{Address, Form, FormTag};

/// The parameter that holds them: a JSON object of what was typed for each.
pub const VALUES: &str = "with";

pub fn typed(parameter: &str) -> BTreeMap<String, String> {
    serde_json::from_str(parameter).unwrap_or_default()
}

/// `reads` are the attributes on which the answer could turn.
pub fn form(address: Address, reads: &[String]) -> Option<AnyView> {
    let form = Form::new("values");
    let given = typed(&untrack(|| address.get(VALUES)));
    let asked = reads.iter().filter(|name| *name != "subject.login");
    let values: Vec<(String, RwSignal<String>)> =
        asked.map(|name| (name.clone(), RwSignal::new(given.get(name).cloned().unwrap_or_default()))).collect();
    values.first()?;
    let input = |(name, value): (String, RwSignal<String>)| {
        let is_stored = name.starts_with("subject.") || name.starts_with("resource.");
        view! {
            <label class="field">
                <span>
                    <code>{name}</code>
                </span>
                <input
                    type="text"
                    autocomplete="off"
                    placeholder=if is_stored { "As stored" } else { "Not given" }
                    value=value.get_untracked()
                    on:input:target=move |event| value.set(event.target().value())
                />
            </label>
        }
    };
    let inputs = values.iter().cloned().map(input).collect_view();
    let ask = move |()| {
        let all = values.iter().map(|(name, value)| (name.clone(), value.get()));
        let filled: BTreeMap<String, String> = all.filter(|(_, typed)| !typed.trim().is_empty()).collect();
        let json = serde_json::to_string(&filled).ok().filter(|_| !filled.is_empty());
        address.replace(untrack(|| address.with(&[(VALUES, &json.unwrap_or_default())])));
    };
    Some(
        view! {
            <section class="panel padded" aria-label="Values for conditions">
                <FormTag on_submit=ask>
                    <p>"The answer depends on conditions. Give the values that the question would come with."</p>
                    <div class="field-row question">{inputs}</div>
                    <div>{form.submit("Ask with these", "button")}</div>
                </FormTag>
            </section>
        }
        .into_any(),
    )
}
