//! What the service tells a page. Each holds only what its viewer may see.

use serde::{Deserialize, Serialize};
use strum::{AsRefStr, EnumString, VariantArray};

use crate::{
    ApiKey, Currency, Details, Expiry, Id, Level, Permission, Recipient, Resource, ResourceType, Settings, Share,
    Template, Timestamp,
    gate::Address,
    limits, names,
    tree::{Holding, Nesting, Trail},
};

/// All that a picker may show of a resource.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Named {
    pub id: Id,
    pub type_name: String,
    pub key: String,
    pub name: String,
    pub active: bool,
    /// Whether the viewer may open it, where the service has looked.
    #[serde(default)]
    pub can_open: bool,
}

impl Named {
    /// For a sentence, in which it is a link if the viewer may open it.
    pub fn mention(&self) -> crate::explorer::Mention {
        crate::explorer::Mention {
            reference: format!("{}:{}", self.type_name, self.key),
            name: self.name.clone(),
            link: self.can_open.then(|| path_of(&self.type_name, self.id)),
        }
    }

    pub fn is(&self, type_name: &str) -> bool {
        self.type_name == type_name
    }
}

impl From<&Resource> for Named {
    fn from(resource: &Resource) -> Named {
        Named {
            id: resource.id,
            type_name: resource.type_name.to_string(),
            key: resource.key.clone(),
            name: names::in_own_direction(resource.display_name()).into_owned(),
            active: resource.active,
            can_open: false,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Query {
    pub search: String,
    /// Counted from 0. One past the end gives the last page.
    pub page: usize,
    pub filter: Filter,
    /// Of what can have a home, only what is at home in this workspace or lent to it.
    pub workspace: Option<Id>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, AsRefStr, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Filter {
    #[default]
    All,
    Owned,
    /// Resources left with no active owner.
    Ownerless,
    Active,
    Deactivated,
    Services,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Page<T> {
    pub items: Vec<T>,
    pub total: usize,
    pub page: usize,
}

impl<T> Page<T> {
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), total: self.total, page: self.page }
    }
}

/// The page that is shown when `wanted` is asked of `total` items.
pub fn clamp_page(wanted: usize, total: usize) -> usize {
    wanted.min(total.saturating_sub(1) / limits::PAGE_SIZE)
}

/// The signed-in person, and what their menus hold.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Viewer {
    pub user: Named,
    pub email: String,
    pub organization: Named,
    /// The types of which they can see or create a resource: name and label.
    pub usable_types: Vec<(String, String)>,
    pub type_names: Vec<String>,
    pub creatable_types: Vec<String>,
    /// Whether there is any workspace that they could choose.
    pub knows_workspaces: bool,
    pub manages_access: bool,
    pub manages_settings: bool,
    pub currency: Currency,
    pub checks_access: bool,
    pub reads_history: bool,
    /// Whether nothing in the organization can be hidden from them.
    pub sees_everything: bool,
    pub shares_need_role: bool,
    /// For the stored types.
    pub nestings: Vec<Nesting>,
    /// The stored types whose resources can be the scope of a role.
    pub scope_types: Vec<String>,
}

impl Viewer {
    /// The types that a resource of this one may lie in.
    pub fn parent_types(&self, type_name: &str) -> Vec<String> {
        self.nestings.iter().filter(|it| it.child == type_name).map(|it| it.parent.clone()).collect()
    }

    pub fn nestings_in<'a>(&'a self, parent_type: &'a str) -> impl Iterator<Item = &'a Nesting> {
        self.nestings.iter().filter(move |it| it.parent == parent_type)
    }

    pub fn can_use(&self, type_name: &str) -> bool {
        self.usable_types.iter().any(|(name, _)| name == type_name)
    }

    pub fn can_create(&self, type_name: &str) -> bool {
        self.creatable_types.iter().any(|name| name == type_name)
    }

    /// Whether [`Relation::Access`] gives them everybody, and not only the shares that they may know of.
    pub fn sees_all_access_to(&self, card: &Card) -> bool {
        self.checks_access || card.allows(names::SHARE)
    }

    /// Where the console opens for them.
    pub fn home(&self) -> String {
        if self.manages_access {
            return "/overview".to_owned();
        }
        if self.can_use(names::APPLICATION) { path_of_list(names::APPLICATION) } else { "/shared".to_owned() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    pub item: Named,
    pub description: String,
    pub version: String,
    pub workspace: Option<Named>,
    pub environment: Option<Named>,
    /// If the viewer may know of it. The workspace and environment are then the topmost ancestor's.
    pub parent: Option<Named>,
    pub has_parent: bool,
    /// The viewer's level by share.
    pub level: Option<Level>,
    pub owners: Few,
    /// Who else holds a share, the viewer and the owners aside.
    pub others: Few,
    pub built_in: bool,
    /// For a workspace.
    pub tile: Option<Tile>,
    /// The actions that the viewer may do on it.
    pub allowed: Vec<String>,
    /// A deactivated workspace whose own roles would let the viewer edit it.
    pub can_be_reactivated: bool,
    /// Where it runs, behind the gate.
    pub address: Option<Address>,
}

impl Card {
    pub fn allows(&self, action: &str) -> bool {
        self.allowed.iter().any(|allowed| allowed == action)
    }
}

/// It counts only what the viewer may know of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tile {
    pub people: usize,
    pub resources: usize,
    pub provider: String,
}

/// The first names of a list, and its length.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Few {
    pub first: Vec<Named>,
    pub total: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing {
    pub type_name: String,
    pub label: String,
    pub may_create: bool,
    /// How many there are before the search and the filter.
    pub unfiltered: usize,
    pub cards: Page<Card>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Detail {
    pub card: Card,
    pub type_label: String,
    /// As stored: empty when the key serves as the name.
    pub name: String,
    pub details: Details,
    pub roles: Vec<RoleGiven>,
    pub workgroups: Vec<Row>,
    pub budget_codes: Vec<Named>,
    /// The environments and workspaces that a role's permissions name.
    pub places: Vec<Named>,
    pub last_sign_in: Option<Timestamp>,
    pub credentials: crate::sign_in::Credentials,
    pub origin: Option<crate::connection::Origin>,
    /// For a user whose access the viewer may check.
    pub abilities: Option<Abilities>,
    pub trail: Trail,
    /// The types that the viewer may create inside it.
    pub creatable_inside: Vec<String>,
    pub attributes: crate::Attributes,
    /// If the viewer may know of them.
    pub manager: Option<Named>,
}

/// What a user may do that no list of resources shows. For a deactivated one, what they would be allowed again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Abilities {
    /// Actions on the organization.
    pub organization: Vec<String>,
    /// The labels of the types that they may create somewhere.
    pub creates: Vec<String>,
    /// The labels of the types that are not stored, and with which they may do something.
    pub unstored: Vec<String>,
}

/// One of a user's own lists, as far as the viewer may see it too.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TheirView {
    /// As [`Viewer::usable_types`].
    pub usable_types: Vec<(String, String)>,
    pub listing: Listing,
}

/// Where a new resource starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Placement {
    pub workspace: Option<Named>,
    pub environment: Option<Named>,
    pub parent: Option<Named>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RoleGiven {
    pub role: Named,
    pub scope: Named,
    pub expires: Expiry,
    /// The workgroup that it comes through, unless it was given directly.
    pub via: Option<Named>,
    pub is_administrative: bool,
}

/// A list that hangs off one resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, VariantArray)]
pub enum Relation {
    /// A workgroup's members, direct and inherited.
    Members,
    /// Who holds a role, directly or through workgroups.
    Holders,
    /// What is shared directly with a user or workgroup.
    SharedWith,
    /// What a user can reach, with the actions.
    Reach,
    /// Who holds a share on a resource.
    Shares,
    /// Whose roles give them more on a resource than a share of their own does.
    ThroughRoles,
    /// What is placed in an environment, is at home in a workspace, or lies directly in a parent.
    Contents,
    /// Who was assigned which role in a workspace or environment, or on a resource.
    Assigned,
    /// What is at home in a workspace and shared with another.
    LentOut,
    /// `Shares`, `Inherited`, and then `ThroughRoles`.
    Access,
    /// As `Reach`, also with what holds only in some environments, and as if the user were active.
    Effective,
    /// Who holds a share on an ancestor of a resource.
    Inherited,
}

/// A line of a related list. Which parts are set depends on the [`Relation`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Row {
    pub item: Named,
    /// Whether the viewer may open it.
    pub viewable: bool,
    pub inherited: bool,
    /// A workgroup whose members only its directory can change.
    pub is_synced: bool,
    /// A workgroup to which only its directory can add.
    pub is_from_directory: bool,
    /// For a workgroup whose rule decides who is in it.
    #[serde(default)]
    pub is_by_rule: bool,
    /// A share that the viewer may give up for a workgroup of theirs.
    pub can_be_given_up: bool,
    /// The workgroup or role that it comes through, where the viewer may know.
    pub via: Option<Named>,
    pub scope: Option<Named>,
    pub role: Option<Named>,
    /// The ancestor that an inherited share is on. It has no key if the viewer may not know of it.
    pub ancestor: Option<Named>,
    pub level: Option<Level>,
    pub expires: Expiry,
    /// The people in a workgroup that the viewer may view.
    pub people: Option<usize>,
    pub actions: Vec<String>,
    pub limited_actions: Vec<LimitedAction>,
    /// Whether `role` lets its holder manage access or settings.
    pub is_administrative: bool,
}

/// An action that is allowed only when the question names an environment, or meets a condition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LimitedAction {
    pub action: String,
    /// None if the viewer may not know of it.
    pub environment: Option<Named>,
    /// It then has no environment.
    #[serde(default)]
    pub conditional: bool,
}

impl Row {
    pub fn share(&self) -> Option<Share> {
        self.level.map(|level| Share { level, expires: self.expires })
    }
}

/// What the viewer can do in a resource's share dialog.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sharing {
    /// The most that they can give, change or remove; none if they may not share.
    pub highest: Option<Level>,
    /// When their own hold on each level ends, which bounds what they give.
    pub limits: Vec<Share>,
    pub recipients: Vec<Recipient>,
    /// The shareable roles that they can give on it.
    pub roles: Vec<OfferedRole>,
    /// Whether its type can hold other resources.
    pub is_parent: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OfferedRole {
    pub role: Named,
    pub description: String,
    /// The latest expiry that the viewer can give.
    pub longest: Expiry,
}

impl Sharing {
    /// The latest expiry that the viewer can give at this level.
    pub fn longest(&self, level: Level) -> Expiry {
        self.limits
            .iter()
            .filter(|limit| limit.level >= level)
            .map(|limit| limit.expires)
            .max()
            .unwrap_or(Expiry::NEVER)
    }
}

/// What to know before sharing with one recipient.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShareAdvice {
    pub present: Option<Share>,
    /// Set if the recipient's roles would keep them from using the share.
    pub warning: Option<String>,
}

/// What deleting a resource would remove with it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deletion {
    pub losses: Vec<String>,
    pub owned: Few,
    /// For a resource that holds others.
    pub holding: Option<Holding>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Matrix {
    pub types: Vec<ResourceType>,
    pub roles: Page<(Named, Vec<Permission>)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignIn {
    pub id: Id,
    pub device: String,
    pub address: String,
    pub started: Timestamp,
    pub seen: Timestamp,
    pub is_current: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keys {
    pub keys: Vec<KeyUse>,
    /// Whether their holder is active and has `use_api`; without that none works.
    pub are_usable: bool,
    pub may_manage: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeyUse {
    pub key: ApiKey,
    /// To within a minute.
    pub used: Option<Timestamp>,
    pub has_expired: bool,
    /// A delegate made it, and could no longer take over its user.
    pub is_stopped: bool,
}

/// A one-time link's secret part, shown once.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    pub token: String,
    pub expires: Timestamp,
}

impl Link {
    pub fn path(&self) -> String {
        format!("/welcome/{}", self.token)
    }
}

/// The settings and the types, with the version that covers both.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Configuration {
    pub settings: Settings,
    /// Each with whether it is built in, and the actions that it then cannot lose.
    pub types: Vec<(ResourceType, Option<Vec<String>>)>,
    pub separations: Vec<crate::separation::NamedSeparation>,
    pub version: String,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SetUp {
    pub token: String,
    pub organization: String,
    pub login: String,
    pub password: String,
    pub template: Template,
}

/// Leaves out the token and the password.
impl std::fmt::Debug for SetUp {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SetUp").field("organization", &self.organization).finish_non_exhaustive()
    }
}

/// Where the console shows a resource.
pub fn path_of(type_name: &str, id: Id) -> String {
    format!("{}/{id}", path_of_list(type_name))
}

pub fn path_of_list(type_name: &str) -> String {
    match type_name {
        names::USER | names::ROLE | names::WORKGROUP => format!("/authorizer/{type_name}s"),
        _ => format!("/resources/{type_name}"),
    }
}
