//! The pages that this person can use, for the menu and the palette.

use grantbook_model::{
    names,
    overview::Concern,
    views::{Viewer, path_of_list},
    webhook,
};

use crate::{paths, ui::Icon};

pub const AUTHORIZER: [&str; 3] = [names::USER, names::ROLE, names::WORKGROUP];
const CONFIGURATION: [&str; 3] = [names::ENVIRONMENT, names::WORKSPACE, names::BUDGET_CODE];

#[derive(Clone, PartialEq)]
pub struct Destination {
    pub label: String,
    pub icon: Icon,
    pub href: String,
    /// It is the current one on every path under this.
    section: String,
}

impl Destination {
    pub fn new(label: &str, icon: Icon, href: &str) -> Destination {
        Destination { label: label.to_owned(), icon, href: href.to_owned(), section: href.to_owned() }
    }

    pub fn of_type((name, label): &(String, String)) -> Destination {
        Destination::new(label, Icon::of_type(name), &path_of_list(name))
    }

    pub fn holds(&self, path: &str) -> bool {
        path.strip_prefix(&self.section).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

pub fn own(viewer: &Viewer) -> Vec<Destination> {
    let mine = Destination::new("My Applications", Icon::APPLICATION, &path_of_list(names::APPLICATION));
    let shared = Destination::new("Shared with me", Icon::SHARED, "/shared");
    viewer.can_use(names::APPLICATION).then_some(mine).into_iter().chain([shared]).collect()
}

pub fn other_types(viewer: &Viewer) -> Vec<Destination> {
    let has_own_place =
        |name: &str| name == names::APPLICATION || AUTHORIZER.contains(&name) || CONFIGURATION.contains(&name);
    viewer.usable_types.iter().filter(|(name, _)| !has_own_place(name)).map(Destination::of_type).collect()
}

pub fn access(viewer: &Viewer) -> Vec<Destination> {
    let authorizer = AUTHORIZER.into_iter().find(|name| viewer.can_use(name)).map(|first| Destination {
        section: "/authorizer".to_owned(),
        ..Destination::new("Authorizer", Icon::ROLE, &path_of_list(first))
    });
    let all = [
        viewer.manages_access.then(|| Destination::new("Overview", Icon::HOME, paths::OVERVIEW)),
        authorizer,
        Some(Destination::new("Explorer", Icon::EXPLORER, paths::EXPLORER)),
        Some(Destination::new("Requests", Icon::REQUEST, paths::REQUESTS)),
        Some(Destination::new("Ending soon", Icon::CLOCK, &paths::findings(Concern::EndingSoon))),
        viewer.reads_history.then(|| Destination::new("History", Icon::HISTORY, paths::HISTORY)),
    ];
    all.into_iter().flatten().collect()
}

pub fn configuration(viewer: &Viewer) -> Vec<Destination> {
    let types = CONFIGURATION.iter().filter_map(|wanted| viewer.usable_types.iter().find(|(name, _)| name == wanted));
    let spending =
        viewer.can_use(names::BUDGET_CODE).then(|| Destination::new("Spending", Icon::CHART, paths::SPENDING));
    let settings = [
        Destination::new("Resource types", Icon::TYPES, "/types"),
        Destination::new("Directories", Icon::DIRECTORY, paths::DIRECTORIES),
        Destination::new("Webhooks", Icon::LINK, webhook::PAGE),
        Destination::new("Settings", Icon::SETTINGS, "/settings"),
    ];
    let settings = settings.into_iter().filter(|_| viewer.manages_settings);
    types.map(Destination::of_type).chain(spending).chain(settings).collect()
}

/// Those of the person's own menu.
pub fn account() -> [(&'static str, Icon, &'static str); 3] {
    [
        ("Profile and devices", Icon::USER, "/profile"),
        ("My access", Icon::ROLE, "/profile/access"),
        ("API keys", Icon::KEY, "/profile/keys"),
    ]
}
