//! The searched and paged lists that hang off a resource: members, holders, shares and the like.

use grantbook_model::{
    Id, names, prose,
    views::{LimitedAction, Named, Page, Query, Relation, Row},
    wording::Prose,
};
use leptos::{prelude::*, server_fn::codec::Json};

use crate::{
    console::{Console, use_console},
    paths,
    remote::{Answer, Failure},
    ui::{INNER_LIST, SearchBox, dotted, identity, kind_note, load, loaded, mention, pager, tag, until, use_address},
};

#[server(prefix = "/console", endpoint = "related", input = Json)]
pub async fn related(id: Id, relation: Relation, query: Query) -> Result<Page<Row>, Failure> {
    Ok(crate::visit::caller()?.related(id, relation, &query)?)
}

type Loaded = Option<(Id, Relation, Page<Row>)>;

#[derive(Clone, Copy)]
pub struct RelatedList(Resource<Answer<Loaded>>);

impl RelatedList {
    /// One per page: `wanted` says which list the open tab needs, if any.
    pub fn load(wanted: impl Fn() -> Option<(Id, Relation)> + Send + Sync + 'static) -> RelatedList {
        let address = use_address();
        let arguments = move || wanted().map(|(id, relation)| (id, relation, address.list_query(INNER_LIST)));
        RelatedList(load(arguments, |arguments| async move {
            match arguments {
                Some((id, relation, query)) => Ok(Some((id, relation, related(id, relation, query).await?))),
                None => Ok(None),
            }
        }))
    }

    pub fn view(self, relation: Relation) -> AnyView {
        self.view_with(relation, |_| ().into_any())
    }

    /// With a control at the end of each row.
    pub fn view_with(self, relation: Relation, control: impl Fn(&Row) -> AnyView + Send + Sync + 'static) -> AnyView {
        let console = use_console();
        let address = console.address;
        let (label, when_empty) = wording(relation);
        let list = loaded(self.0, move |answer| {
            let Some((id, _, page)) = answer.filter(|(_, loaded, _)| *loaded == relation) else { return ().into_any() };
            if page.total == 0 {
                let message = if address.get(INNER_LIST.search).is_empty() { when_empty } else { "Nothing matches." };
                return view! { <p class="rows-empty">{message}</p> }.into_any();
            }
            let rows = page
                .items
                .iter()
                .map(|row| view! { <li>{line(relation, row)}{why(console, id, relation, row)}{control(row)}</li> });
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
        Relation::Reach | Relation::Effective => ("Resources", "No role or share reaches any resource yet."),
        Relation::Shares | Relation::Inherited | Relation::ThroughRoles | Relation::Access => {
            ("People with access", "It is not shared with anybody.")
        }
        Relation::Assigned => ("Members", "Nobody has a role here yet."),
        Relation::LentOut => (
            "Shared resources",
            "Nothing here is shared with another workspace. To do that, choose a workspace in a Share dialog.",
        ),
        Relation::Contents => ("Contents", "Nothing that you can see is here yet."),
    }
}

/// The quieter line under a row's name.
pub fn row_note(row: &Row) -> Prose {
    let people = row.people.map(|count| Prose::counted(count, "person", "people"));
    let scope = row.scope.as_ref().filter(|scope| !scope.is(names::ORGANIZATION));
    let way = |via: &Named| prose![if via.is(names::ROLE) { "by the role " } else { "through " }, via];
    let source = |it: &Named| prose!["from ", if it.key.is_empty() { it.name.clone().into() } else { Prose::from(it) }];
    dotted([
        kind_note(&row.item).into(),
        people.into(),
        scope.map(|scope| prose![if row.level.is_some() { "shared with " } else { "in " }, scope]).into(),
        row.via.as_ref().map(way).into(),
        row.ancestor.as_ref().map(source).into(),
        until(row.expires).into(),
    ])
}

/// What the row's user can do, or what can be done with its resource.
pub fn action_tags(row: &Row) -> Vec<AnyView> {
    let limited = row
        .limited_actions
        .chunk_by(|one, next| (&one.action, one.conditional) == (&next.action, next.conditional))
        .map(|same| {
            if same[0].conditional {
                return tag(&format!("{}, on conditions", names::in_words(&same[0].action)), "tag warning wraps");
            }
            let place = |it: &LimitedAction| {
                it.environment.as_ref().map_or("some environments".to_owned(), |place| place.name.clone())
            };
            let words = format!(
                "{} in {}",
                names::in_words(&same[0].action),
                names::and_list(same.iter().map(place).collect())
            );
            tag(&words, "tag warning wraps")
        });
    row.actions.iter().map(|action| tag(&names::in_words(action), "tag")).chain(limited).collect()
}

fn line(relation: Relation, row: &Row) -> AnyView {
    let tags: Vec<AnyView> = match relation {
        Relation::Members | Relation::Holders if row.inherited => vec![tag("Inherited", "tag muted")],
        Relation::Members | Relation::Holders => vec![tag("Direct", "tag")],
        Relation::Assigned => row
            .role
            .iter()
            .map(|role| view! { <span class="tag accent">{mention(&role.mention())}</span> }.into_any())
            .collect(),
        _ => row.level.map(|level| tag(level.label(), "tag")).into_iter().chain(action_tags(row)).collect(),
    };
    view! {
        {identity(&row.item, row.viewable, row_note(row))}
        <span class="tags">{tags}</span>
    }
    .into_any()
}

/// For a line of access, where the explorer would answer the viewer. `id` is what the list hangs off.
pub fn why(console: Console, id: Id, relation: Relation, row: &Row) -> Option<AnyView> {
    let checks_access = console.viewer.read_untracked().checks_access;
    let (user, resource) = match relation {
        Relation::Access | Relation::Shares | Relation::Inherited | Relation::ThroughRoles => {
            (row.item.is(names::USER).then_some(row.item.id), id)
        }
        Relation::Reach | Relation::Effective => (Some(id), row.item.id),
        _ => return None,
    };
    let limited = row.limited_actions.iter().find_map(|it| Some((&it.action, Some(it.environment.as_ref()?.id))));
    let conditional = row.limited_actions.iter().find(|it| it.conditional).map(|it| (&it.action, None));
    let action = row.actions.last().map(|action| (action, None)).or(limited).or(conditional);
    let href = match user.filter(|&user| checks_access || user == console.me()) {
        Some(user) => paths::why(user, action.map_or(names::VIEW, |it| it.0), resource, action.and_then(|it| it.1)),
        None => checks_access.then(|| paths::who(resource))?,
    };
    Some(
        view! {
            <a class="why" href=href aria-label=format!("Why? {}", row.item.name)>
                "Why?"
            </a>
        }
        .into_any(),
    )
}
