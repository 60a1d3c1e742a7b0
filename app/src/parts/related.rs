//! The searched and paged lists that hang off a resource: members, holders, shares and the like.

use grantbook_model::{
    Id, names,
    views::{Page, Query, Relation, Row},
    wording::Prose,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    remote::{Answer, Failure},
    ui::{INNER_LIST, SearchBox, dotted, identity, kind_note, load, loaded, pager, tag, text, until, use_address},
};

#[server(prefix = "/console", endpoint = "related", input = Json)]
pub async fn related(id: Id, relation: Relation, query: Query) -> Result<Page<Row>, Failure> {
    Ok(crate::visit::caller()?.related(id, relation, &query)?)
}

type Loaded = Option<(Relation, Page<Row>)>;

#[derive(Clone, Copy)]
pub struct RelatedList(Resource<Answer<Loaded>>);

impl RelatedList {
    /// One per page: `wanted` says which list the open tab needs, if any.
    pub fn load(wanted: impl Fn() -> Option<(Id, Relation)> + Send + Sync + 'static) -> RelatedList {
        let address = use_address();
        let arguments = move || wanted().map(|(id, relation)| (id, relation, address.list_query(INNER_LIST)));
        RelatedList(load(arguments, |arguments| async move {
            match arguments {
                Some((id, relation, query)) => Ok(Some((relation, related(id, relation, query).await?))),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self, relation: Relation) -> AnyView {
        self.view_with(relation, |_| ().into_any())
    }

    /// With a control at the end of each row.
    pub fn view_with(self, relation: Relation, control: impl Fn(&Row) -> AnyView + Send + Sync + 'static) -> AnyView {
        let address = use_address();
        let (label, when_empty) = wording(relation);
        let list = loaded(self.0, move |answer| {
            let Some((_, page)) = answer.filter(|(loaded, _)| *loaded == relation) else { return ().into_any() };
            if page.total == 0 {
                let message = if address.get(INNER_LIST.search).is_empty() { when_empty } else { "Nothing matches." };
                return view! { <p class="rows-empty">{message}</p> }.into_any();
            }
            let rows = page.items.iter().map(|row| view! { <li>{line(relation, row)}{control(row)}</li> });
            view! {
                <ul class="rows" aria-label=label>
                    {rows.collect_view()}
                </ul>
                {pager(&page, INNER_LIST)}
            }
            .into_any()
        });
        view! {
            <div class="related">
                <SearchBox keys=INNER_LIST label=format!("Search {}", label.to_lowercase()) />
                {list}
            </div>
        }
        .into_any()
    }
}

fn wording(relation: Relation) -> (&'static str, &'static str) {
    match relation {
        Relation::Members => ("Members", "No members yet."),
        Relation::Holders => ("Holders", "Nobody holds this role. Assign it on a user's or workgroup's form."),
        Relation::SharedWith => {
            ("Shared resources", "Nothing is shared with it yet. Owners can choose it in any Share dialog.")
        }
        Relation::Reach => ("Resources", "No role or share reaches any resource yet."),
        Relation::Shares | Relation::ThroughRoles => ("People with access", "It is not shared with anybody."),
        Relation::Assigned => ("Members", "Nobody has a role here yet."),
        Relation::LentOut => {
            ("Lent resources", "Nothing is lent. To lend a resource, choose a workspace in its Share dialog.")
        }
        Relation::Contents => ("Contents", "Nothing that you can see is here yet."),
    }
}

/// The quieter line under a row's name.
pub fn row_note(row: &Row) -> Prose {
    let people = row.people.map(|count| names::counted(count, "person", "people"));
    let scope = row.scope.as_ref().filter(|scope| !scope.is(names::ORGANIZATION));
    dotted([
        kind_note(&row.item).into(),
        people.into(),
        scope.map(|scope| format!("{} {}", if row.level.is_some() { "lent to" } else { "in" }, scope.name)).into(),
        row.via.as_ref().map(|via| format!("through {}", via.name)).into(),
        until(row.expires).into(),
    ])
}

fn line(relation: Relation, row: &Row) -> AnyView {
    let tags: Vec<AnyView> = match relation {
        Relation::Members | Relation::Holders if row.inherited => vec![tag("Inherited", "tag muted")],
        Relation::Members | Relation::Holders => vec![tag("Direct", "tag")],
        Relation::Assigned => row
            .role
            .iter()
            .map(|role| view! { <span class="tag accent">{text(&role.name)}</span> }.into_any())
            .collect(),
        Relation::Reach => row.actions.iter().map(|action| tag(&names::in_words(action), "tag")).collect(),
        _ => row.level.map(|level| tag(level.label(), "tag")).into_iter().collect(),
    };
    view! {
        {identity(&row.item, row.viewable, row_note(row))}
        <span class="tags">{tags}</span>
    }
    .into_any()
}
