//! Seeded random organizations and operations. They are small and dense, so that rules collide.

use fastrand::Rng;
use grantbook_engine::{Draft, Graph, built_in, configuration_version, version_of};
use grantbook_model::{
    Amount, ApiKey, AttributeEdits, Change, Expiry, Fields, Id, Level, Operation, OperationKind, Permission, Place,
    Quota, Reach, Recipient, Reserved, ResourceType, Settings, SettingsEdit, Share, Timestamp, UserKind, Value,
    condition::Comparison,
    job::{Contents, Job, Offboarding},
    names::*,
};

/// It lies in notes and applications, and holds both.
pub const NOTE: &str = "note";
/// Not stored, and lies in notes.
pub const REMARK: &str = "remark";
/// Conditions read these, of a user, of a note or application, and of a question's context.
const ABOUT_USERS: [&str; 4] =
    ["subject.team is a", "subject.team is_not a", "subject.team one_of a, b", "subject.grade at_least 2"];
const ABOUT_RESOURCES: [&str; 3] = ["resource.tier is a", "resource.tier is b", "resource.tier is subject.team"];
const ABOUT_REQUESTS: [&str; 3] =
    ["context.hour at_most 1", "context.hour at_most 2", "context.hour at_most subject.grade"];
const SCOPES: [&str; 3] = [ORGANIZATION, WORKSPACE, ENVIRONMENT];

const STARTING: [(&str, usize); 8] = [
    (WORKSPACE, 2),
    (ENVIRONMENT, 2),
    (USER, 6),
    (WORKGROUP, 4),
    (ROLE, 5),
    (APPLICATION, 4),
    (NOTE, 5),
    (BUDGET_CODE, 1),
];

pub struct Generator {
    pub rng: Rng,
    /// The expiries that it gives, besides never.
    pub expiries: Vec<Timestamp>,
    /// Most permissions then have conditions, and most edits are of what those read.
    pub favours_conditions: bool,
}

pub fn ids(seed: u64) -> impl FnMut() -> Id + Send {
    let mut rng = Rng::with_seed(seed);
    move || Id::from_bits(rng.u64(..))
}

fn closes_cycle(graph: &Graph, operation: &Operation) -> bool {
    let Operation::Update { id, fields: Fields { parent: Some(Place::In(parent)), .. } } = *operation else {
        return false;
    };
    parent == id || graph.descendants(id).any(|inner| inner == parent)
}

impl Generator {
    pub fn new(seed: u64, expiries: Vec<Timestamp>) -> Generator {
        Generator { rng: Rng::with_seed(seed), expiries, favours_conditions: false }
    }

    /// With one Administrator, `admin`.
    pub fn organization(&mut self) -> Graph {
        let mut new_id = ids(self.rng.u64(..));
        let (start, _) = built_in::organization(DEFAULT_ORGANIZATION, "", &mut new_id);
        let mut draft = Draft::new(&start, None, Timestamp::from_micros(0), &mut new_id);
        let mut note = ResourceType::standard(NOTE);
        note.set_action(SHARE, Some(Level::Edit));
        note.set_action("publish", None);
        note.shares_need_role = self.one(&[None, None, Some(true), Some(false)]);
        let parents =
            |pairs: &[(&str, &str)]| pairs.iter().map(|&(name, action)| (name.to_owned(), action.to_owned())).collect();
        draft.define_type(ResourceType { parents: parents(&[(NOTE, EDIT), (APPLICATION, RUN)]), ..note }).unwrap();
        let application = start.resource_type(APPLICATION).unwrap().clone();
        draft.define_type(ResourceType { parents: parents(&[(NOTE, VIEW)]), ..application }).unwrap();
        let remark =
            ResourceType { stored: false, parents: parents(&[(NOTE, VIEW)]), ..ResourceType::standard(REMARK) };
        draft.define_type(remark).unwrap();
        for (type_name, count) in STARTING {
            for _ in 0..count {
                let fields = self.new_fields(draft.graph(), type_name);
                draft.create(type_name, &fields, None).unwrap();
            }
        }
        let steps = [
            (OperationKind::SetPermissions, 8),
            (OperationKind::EditRights, 12),
            (OperationKind::SetMembership, 14),
            (OperationKind::SetAssignment, 32),
            (OperationKind::SetShare, 75),
            (OperationKind::Update, 12),
            (OperationKind::Configure, 1),
        ];
        for kind in steps.into_iter().flat_map(|(kind, count)| vec![kind; count]) {
            // Some are invalid, such as a cycle; what remains is still an organization.
            let operation = self.operation(draft.graph(), kind);
            // The draft would refuse a cycle of parents only when it is finished.
            if !closes_cycle(draft.graph(), &operation) {
                draft.perform(&operation).ok();
            }
        }
        for reserved in [Reserved::WorkspaceAdministrator, Reserved::EnvironmentAdministrator] {
            let (holder, scope) =
                (self.pick(draft.graph(), &[USER]), self.pick(draft.graph(), &[reserved.scope_type()]));
            draft.set_assignment(holder, start.reserved(reserved).unwrap(), scope, Some(Expiry::NEVER)).unwrap();
        }
        let admin = draft.create(USER, &Fields::keyed(FIRST_ADMINISTRATOR), None).unwrap();
        let role = start.reserved(Reserved::Administrator).unwrap();
        draft.set_assignment(admin, role, start.organization(), Some(Expiry::NEVER)).unwrap();
        let mut graph = draft.graph().clone();
        for user in [(); 4].map(|()| self.pick(&graph, &[USER])) {
            let (id, created) = (Id::from_bits(self.rng.u64(..)), Timestamp::from_micros(0));
            let key = ApiKey { id, user, name: self.key(), created, expires: Expiry::NEVER };
            graph.apply(&Change::Key { before: None, after: Some(Box::new(key)) });
        }
        graph
    }

    /// The match is exhaustive, so a new kind of operation has to be added here.
    pub fn operation(&mut self, graph: &Graph, kind: OperationKind) -> Operation {
        let principals = [USER, WORKGROUP];
        match kind {
            OperationKind::Create => {
                let type_name = self.one(&STARTING).0;
                Operation::Create { type_name: type_name.to_owned(), fields: self.new_fields(graph, type_name) }
            }
            OperationKind::Register => Operation::Register {
                type_name: APPLICATION.to_owned(),
                fields: self.new_fields(graph, APPLICATION),
                owner: self.pick(graph, &[USER]),
            },
            OperationKind::AddMember => Operation::AddMember {
                workgroup: self.pick(graph, &[WORKGROUP]),
                member: self.pick(graph, &principals),
            },
            OperationKind::Assign => Operation::Assign {
                holder: self.pick(graph, &principals),
                role: self.pick(graph, &[ROLE]),
                scope: self.scope(graph),
            },
            OperationKind::RevokeKey => {
                let user = self.pick(graph, &[USER]);
                Operation::RevokeKey(graph.keys_of(user).next().map_or(user, |key| key.id))
            }
            OperationKind::Job => Operation::Job(self.job(graph)),
            OperationKind::ExpectConfiguration => Operation::ExpectConfiguration(configuration_version(graph)),
            OperationKind::Update => {
                let id = self.any(graph);
                Operation::Update { id, fields: self.edit(graph, &graph.get(id).unwrap().type_name) }
            }
            OperationKind::Delete => {
                Operation::Delete { id: self.any(graph), heir: self.rng.bool().then(|| self.pick(graph, &principals)) }
            }
            OperationKind::EditRights => {
                let role = self.pick(graph, &[ROLE]);
                let present = graph.get(role).and_then(|it| it.role()).into_iter().flat_map(|it| &it.permissions);
                let remove = present.flat_map(Permission::rights).filter(|_| self.chance(10)).collect();
                Operation::EditRights {
                    role,
                    workspace: self.chance(15).then(|| self.pick(graph, &[WORKSPACE])),
                    add: self.permission(graph).rights().collect(),
                    remove,
                }
            }
            OperationKind::SetPermissions => Operation::SetPermissions {
                role: self.pick(graph, &[ROLE]),
                workspace: self.chance(40).then(|| self.pick(graph, &[WORKSPACE])),
                permissions: self
                    .chance(80)
                    .then(|| (0..self.rng.usize(..4)).map(|_| self.permission(graph)).collect()),
            },
            OperationKind::SetMembership => Operation::SetMembership {
                workgroup: self.pick(graph, &[WORKGROUP]),
                member: self.pick(graph, &principals),
                expires: self.term(),
            },
            OperationKind::SetAssignment => Operation::SetAssignment {
                holder: self.pick(graph, &principals),
                role: self.pick(graph, &[ROLE]),
                scope: self.scope(graph),
                expires: self.term(),
            },
            OperationKind::SetShare => {
                let resource = self.any(graph);
                let present = graph.shares_on(resource).iter().map(|share| share.0).collect::<Vec<_>>();
                let holder = match present.is_empty() || self.chance(75) {
                    true => self.pick(graph, &[USER, WORKGROUP, WORKSPACE]),
                    false => self.one(&present),
                };
                let share = self.term().map(|expires| Share { level: self.one(&Level::ALL), expires });
                Operation::SetShare { resource, holder, share }
            }
            OperationKind::DefineType => {
                let mut definition = ResourceType::standard(self.one(&["ticket", "report"]));
                definition.set_action("close", self.one(&[None, Some(Level::Edit)]));
                definition.stored = self.rng.bool();
                if let Some(note) = graph.resource_type(NOTE).filter(|_| self.chance(25)) {
                    definition =
                        ResourceType { shares_need_role: self.one(&[None, Some(true), Some(false)]), ..note.clone() };
                }
                Operation::DefineType(definition.into())
            }
            OperationKind::RemoveType => Operation::RemoveType(self.one(&["ticket", "report"]).to_owned()),
            OperationKind::Configure => Operation::Configure(SettingsEdit {
                shares_need_role: Some(self.chance(35)),
                share_with: Some(if self.chance(15) {
                    [Recipient::Workgroup].into()
                } else {
                    Settings::default().share_with
                }),
                require_second_factor: None,
                scim_adopt: None,
                separations: Default::default(),
                currency: self.one(&["USD", "EUR"]).parse().ok(),
                return_urls: self.rng.bool().then(|| vec![format!("https://{}.example.com", self.key())]),
            }),
            OperationKind::ExpectVersion => {
                let id = self.any(graph);
                Operation::ExpectVersion { id, version: version_of(graph.get(id).unwrap()) }
            }
            OperationKind::ExpectShare => {
                Operation::ExpectShare { resource: self.any(graph), holder: self.pick(graph, &principals), share: None }
            }
        }
    }

    fn job(&mut self, graph: &Graph) -> Job {
        let user = self.pick(graph, &[USER]);
        let holder = self.pick(graph, &[USER, WORKGROUP]);
        match self.rng.u8(..7) {
            6 => Job::Remove {
                resource: self.pick(graph, &[NOTE, APPLICATION]),
                contents: self.one(&[Contents::Delete, Contents::MoveUp]),
            },
            0 => {
                let terms = Offboarding {
                    heir: self.rng.bool().then_some(holder),
                    deactivate: self.chance(20),
                    remove_roles: self.chance(30),
                    remove_shares: self.chance(30),
                    revoke_keys: self.rng.bool(),
                };
                Job::Offboard { user, terms }
            }
            1 | 2 => Job::CopyAccess { from: user, to: self.pick(graph, &[USER]), with_shares: self.rng.bool() },
            3 | 4 => {
                let share = Share { level: self.one(&Level::ALL), expires: self.term().unwrap_or(Expiry::NEVER) };
                Job::Share { resource: self.any(graph), holder, share }
            }
            _ => {
                let former_owners = self.one(&[None, Some(Level::Edit), Some(Level::Own)]);
                Job::Transfer { resource: self.any(graph), heir: holder, former_owners }
            }
        }
    }

    pub fn one<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// A resource of one of these types, or the organization if there is none.
    pub fn pick(&mut self, graph: &Graph, type_names: &[&str]) -> Id {
        let mut ids: Vec<Id> = type_names.iter().flat_map(|name| graph.all_of(name)).map(|it| it.id).collect();
        ids.sort();
        if ids.is_empty() { graph.organization() } else { self.one(&ids) }
    }

    fn scope(&mut self, graph: &Graph) -> Id {
        if self.chance(20) { self.pick(graph, &[NOTE, APPLICATION]) } else { self.pick(graph, &SCOPES) }
    }

    fn any(&mut self, graph: &Graph) -> Id {
        if self.favours_conditions {
            return self.pick(graph, &[USER, NOTE, APPLICATION]);
        }
        self.pick(graph, &STARTING.map(|(type_name, _)| type_name))
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// Mostly a grant, and mostly for good.
    fn term(&mut self) -> Option<Expiry> {
        let expiry = self.rng.choice(&self.expiries).copied().filter(|_| self.chance(30));
        self.chance(85).then_some(expiry.into())
    }

    fn key(&mut self) -> String {
        format!("n{}", self.rng.u32(..))
    }

    fn place(&mut self, graph: &Graph, type_name: &str) -> Option<Place> {
        let exists = graph.all_of(type_name).next().is_some();
        Some((exists && self.chance(60)).then(|| self.pick(graph, &[type_name])).into())
    }

    fn new_fields(&mut self, graph: &Graph, type_name: &str) -> Fields {
        let parent_types: Vec<&str> =
            graph.resource_type(type_name).into_iter().flat_map(|it| it.parents.keys()).map(String::as_str).collect();
        let parent = Some(self.pick(graph, &parent_types)).filter(|&id| id != graph.organization() && self.chance(60));
        if let Some(parent) = parent {
            return Fields {
                attributes: self.attributes(type_name),
                parent: Some(Place::In(parent)),
                ..Fields::keyed(&self.key())
            };
        }
        Fields {
            parent: (!parent_types.is_empty()).then_some(Place::Nowhere),
            key: Some(self.key()),
            workspace: self.place(graph, WORKSPACE).filter(|_| can_have_home(type_name)),
            environment: self.place(graph, ENVIRONMENT).filter(|_| can_be_placed(type_name)),
            attributes: self.attributes(type_name),
            rule: (type_name == WORKGROUP && self.chance(15)).then(|| self.rule()),
            kind: (type_name == USER && self.chance(15)).then_some(UserKind::Service),
            ..Fields::default()
        }
    }

    fn edit(&mut self, graph: &Graph, type_name: &str) -> Fields {
        let none = Fields::default();
        let sort = if self.favours_conditions { self.rng.u8(4..8) } else { self.rng.u8(..8) };
        match (type_name, sort) {
            (USER, 5) => Fields { manager: Some(self.rng.bool().then(|| self.pick(graph, &[USER])).into()), ..none },
            (USER | NOTE | APPLICATION, 6 | 7) => Fields { attributes: self.attributes(type_name), ..none },
            (WORKGROUP, 6 | 7) => Fields { rule: Some(if self.chance(60) { self.rule() } else { Vec::new() }), ..none },
            (_, 0) => Fields::keyed(&self.key()),
            (USER, 1) => Fields { email: Some(format!("{}@example.com", self.key())), ..none },
            (USER, 2) => Fields { kind: Some(self.one(&[UserKind::Person, UserKind::Service])), ..none },
            (WORKSPACE, 1) => Fields { provider: Some(self.key()), credential_reference: Some(self.key()), ..none },
            (ROLE, 1 | 2) => Fields { shareable: Some(self.rng.bool()), ..none },
            (BUDGET_CODE, 1..4) => {
                Fields { hard_quota: Some(Quota::Of(Amount(self.rng.i128(0..10_000) * 100))), ..none }
            }
            _ if can_be_deactivated(type_name) => Fields::activity(self.rng.bool()),
            _ if can_have_home(type_name) => {
                Fields { key: None, attributes: AttributeEdits::new(), ..self.new_fields(graph, type_name) }
            }
            _ => Fields { description: Some(self.key()), ..none },
        }
    }

    /// It sets some and removes others. Nothing reads `desk`.
    fn attributes(&mut self, type_name: &str) -> AttributeEdits {
        let names: &[&str] = match type_name {
            USER => &["team", "grade", "desk"],
            NOTE | APPLICATION => &["tier", "desk"],
            _ => &[],
        };
        let mut edits = AttributeEdits::new();
        for &name in names {
            let value: Value = if name == "grade" { self.one(&[1, 2]).into() } else { self.one(&["a", "b"]).into() };
            edits.extend(self.chance(70).then(|| (name.to_owned(), self.chance(85).then_some(value))));
        }
        edits
    }

    fn rule(&mut self) -> Vec<Comparison> {
        (0..self.rng.usize(1..3)).map(|_| self.one(&ABOUT_USERS).parse().unwrap()).collect()
    }

    /// At most one about each part of a question.
    fn conditions(&mut self, type_name: &str) -> Vec<Comparison> {
        let chance = if [NOTE, APPLICATION, REMARK].contains(&type_name) {
            if self.favours_conditions { 50 } else { 25 }
        } else {
            6
        };
        let parts = [&ABOUT_USERS[..], &ABOUT_RESOURCES, &ABOUT_REQUESTS];
        let chosen: Vec<_> = parts.into_iter().filter(|_| self.chance(chance)).collect();
        chosen.into_iter().map(|part| self.one(part).parse().unwrap()).collect()
    }

    fn permission(&mut self, graph: &Graph) -> Permission {
        let type_name = if self.favours_conditions && self.chance(80) {
            self.one(&[NOTE, NOTE, APPLICATION, REMARK])
        } else if self.chance(12) {
            ANY
        } else if self.chance(6) {
            REMARK
        } else {
            self.one(&STARTING).0
        };
        let definition = graph.resource_type(type_name).cloned().unwrap_or_else(|| ResourceType::standard(ANY));
        let mut actions: Vec<&str> =
            definition.actions.iter().map(|it| it.name.as_str()).filter(|_| self.chance(45)).collect();
        if actions.is_empty() || (type_name != ANY && self.chance(25)) {
            actions = vec![if type_name == ANY { VIEW } else { ANY }];
        }
        let reach = if self.chance(65) { Reach::All } else { Reach::Shared };
        let limit = self.place(graph, ENVIRONMENT).and_then(Place::id).filter(|_| self.chance(35));
        Permission {
            when: self.conditions(type_name),
            environments: limit.into_iter().collect(),
            ..Permission::new(type_name, &actions, reach)
        }
    }
}
