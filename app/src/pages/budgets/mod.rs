//! Spending: of one budget code on its page, and of all of them on a page of its own.

mod charge;
mod figures;

use grantbook_model::{
    Id,
    spending::{Charge, Month, Spending},
    views::Page,
};
use leptos::{prelude::*, server_fn::codec::Json};

pub use self::charge::open_charge;
use crate::{
    remote::{Answer, Failure},
    ui::{INNER_LIST, load, loaded, title, use_address},
};

const MONTH: &str = "month";

#[server(GetSpending, prefix = "/console", endpoint = "spending", input = Json)]
async fn spending(code: Option<Id>, month: Option<Month>, page: usize) -> Result<(Spending, Page<Charge>), Failure> {
    let caller = crate::visit::caller()?;
    let spending = caller.spending(code, month).await?;
    let charges = caller.charges(code, spending.month, page).await?;
    Ok((spending, charges))
}

type Figures = (Option<Id>, Spending, Page<Charge>);

#[derive(Clone, Copy)]
pub struct SpendingView(Resource<Answer<Option<Figures>>>);

impl SpendingView {
    /// `wanted` gives one code, or none for all of them, while the figures are to be shown.
    pub fn load(wanted: impl Fn() -> Option<Option<Id>> + Send + Sync + 'static) -> SpendingView {
        let address = use_address();
        let arguments =
            move || wanted().map(|code| (code, address.get(MONTH).parse().ok(), address.list_query(INNER_LIST).page));
        SpendingView(load(arguments, |arguments| async move {
            match arguments {
                Some((code, month, page)) => {
                    spending(code, month, page).await.map(|(spending, charges)| Some((code, spending, charges)))
                }
                None => Ok(None),
            }
        }))
    }

    pub fn view(self) -> AnyView {
        loaded(self.0, |answer| {
            answer.map(|(code, spending, charges)| figures::view(code, &spending, &charges)).into_any()
        })
    }
}

#[component]
pub fn SpendingPage() -> impl IntoView {
    let figures = SpendingView::load(|| Some(None));
    view! {
        {title("Spending")}
        <div class="page">
            <header class="page-header">
                <h1>"Spending"</h1>
            </header>
            <section class="panel padded" aria-label="All budget codes">
                {figures.view()}
            </section>
        </div>
    }
}
