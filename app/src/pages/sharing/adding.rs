//! The top of the dialog: those who are being added, and the one level that they get.

use grantbook_model::{
    Id, Level, Recipient, names,
    views::{Named, ShareAdvice},
};
use leptos::{prelude::*, server_fn::codec::Json};

use super::{offering::open_offer, staged::Staged};
use crate::{
    console::Console,
    remote::Failure,
    ui::{Form, Icon, Picker, chips, expiry_input, fetch, select, text},
};

/// Advice is only advice: OK is checked in full, and the preview counts everybody.
const ADVISED: usize = 24;

#[server(GetShareAdvice, prefix = "/console", endpoint = "share_advice", input = Json)]
async fn share_advice(resource: Id, recipients: Vec<(Id, Level)>) -> Result<Vec<ShareAdvice>, Failure> {
    let caller = crate::visit::caller()?;
    let advice =
        recipients.into_iter().take(ADVISED).map(|(holder, level)| caller.share_advice(resource, holder, level));
    Ok(advice.collect::<Result<_, _>>()?)
}

pub fn view(console: Console, form: Form, staged: Staged, item: &Named) -> AnyView {
    let mut recipients = staged.sharing.read_value().recipients.clone();
    let may_lend = recipients.contains(&Recipient::Workspace) && names::can_have_home(&item.type_name);
    if recipients.len() > 1 {
        recipients.retain(|&kind| kind != Recipient::Workspace || console.viewer.read().knows_workspaces);
    }
    let (type_names, words): (Vec<&'static str>, Vec<&str>) = (recipients.iter())
        .map(|kind| match kind {
            Recipient::User => (names::USER, "people"),
            Recipient::Workgroup => (names::WORKGROUP, "workgroups"),
            Recipient::Workspace => (names::WORKSPACE, "workspaces"),
        })
        .unzip();
    let label = match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("Add {} or {last}", others.join(", ")),
        _ => format!("Add {}", words.concat()),
    };
    let item = StoredValue::new(item.clone());
    let offer = Callback::new(move |name: String| {
        let words = format!("Offer it to a workspace named “{}”", name.trim());
        let is_email = name.contains('@');
        let open = move |_| open_offer(console, &item.get_value(), name.trim(), staged.levels(), staged.level.get());
        view! {
            <button type="button" class="button quiet alternative" hidden=is_email on:click=open>
                {Icon::WORKSPACE.view()}
                {text(&words)}
            </button>
        }
        .into_any()
    });
    let meaning = move || {
        let description = staged.offered_role().map(|offer| offer.description).filter(|it| !it.is_empty());
        description.map(|description| view! { <p class="note">{text(&description)}</p> })
    };
    let end = Signal::derive(move || staged.new_end());
    view! {
        <div class="share-adder">
            <Picker
                id=form.id("recipient")
                label
                type_names
                is_list=true
                otherwise=may_lend.then_some(offer)
                on_pick=move |holder| staged.add(holder)
            />
            {select(
                "Level for those you add".to_owned(),
                staged.grades(),
                Signal::derive(move || staged.grade()),
                move |chosen| staged.set_grade(chosen),
            )}
        </div>
        {meaning}
        <div class="adding" hidden=move || staged.added.read().is_empty()>
            {chips("those you add", form.id("recipient"), staged.added)}
            {expiry_input("End for those you add", end, move |end| staged.end.set(Some(end)))}
        </div>
        {advice(staged)}
    }
    .into_any()
}

/// Who has more already, and whose roles would keep them from using the share.
fn advice(staged: Staged) -> AnyView {
    let recipients = Memo::new(move |_| staged.recipients().into_iter().take(ADVISED).collect::<Vec<_>>());
    let answer = fetch(move || {
        let asked = recipients.get();
        async move {
            let ids: Vec<(Id, Level)> = asked.iter().map(|(holder, level)| (holder.id, *level)).collect();
            let advice = if ids.is_empty() { Vec::new() } else { share_advice(staged.resource, ids).await? };
            Ok(asked.into_iter().zip(advice).collect::<Vec<_>>())
        }
    });
    let line = move |((holder, level), ShareAdvice { present, warning }): ((Named, Level), ShareAdvice)| {
        let is_added = staged.added.read_untracked().iter().any(|other| other.id == holder.id);
        let kept = present
            .filter(|share| is_added && share.level > level)
            .map(|share| format!("They keep their level, {}.", share.level.label()));
        kept.or(warning).map(|words| {
            view! {
                <p class="row-warning" role="status">
                    {Icon::WARNING.view()}
                    <span>{text(&holder.name)}": "{words}</span>
                </p>
            }
        })
    };
    (move || answer.get().and_then(Result::ok).unwrap_or_default().into_iter().map(line).collect_view()).into_any()
}
