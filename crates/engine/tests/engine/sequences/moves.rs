//! What a delegate tries. The choices lean towards themselves, and towards names that have just come free.

use grantbook_engine::Access;
use grantbook_model::{
    Change, CredentialEvent, Expiry, Fields, Id, Level, Operation, OperationKind, Place, Resource, Share, names::*,
};
use grantbook_testkit::random::Generator;
use serde_json::json;
use strum::VariantArray;

use super::story::{Credential, Story, apply_file};
use crate::world::year;

const TYPES: [&str; 7] = [USER, WORKGROUP, ROLE, WORKSPACE, ENVIRONMENT, APPLICATION, APPLICATION];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray)]
pub enum Move {
    Remove,
    Join,
    Assign,
    Share,
    Rename,
    Relocate,
    Create,
    Delete,
    Toggle,
    SetPermissions,
    Key,
    Link,
    File,
    Undo,
    /// Any operation at all.
    Other,
}

impl Story {
    /// Returns those that changed something.
    pub fn try_moves(&mut self, count: usize) -> Vec<Move> {
        // A few kinds only, so that their moves meet.
        let kinds: Vec<Move> = (0..7).map(|_| self.one(Move::VARIANTS.to_vec())).chain([Move::Remove]).collect();
        let mut made = Vec::new();
        for _ in 0..count {
            let kind = self.one(kinds.clone());
            let credential = self.one(self.credentials.clone());
            if self.works(&credential, self.now) && self.try_move(kind, &credential) {
                made.push(kind);
            }
        }
        made
    }

    fn try_move(&mut self, kind: Move, actor: &Credential) -> bool {
        let operation = match kind {
            Move::Key => return self.make_key(actor),
            Move::Link => return self.set_password(actor),
            Move::File => return self.send_file(actor),
            Move::Undo => return self.undo(actor),
            Move::Remove => self.removal(),
            Move::Join => Operation::SetMembership {
                workgroup: self.pick(WORKGROUP),
                member: self.holder(),
                expires: self.term(),
            },
            Move::Assign => {
                let scope_type = self.one(vec![ORGANIZATION, ORGANIZATION, WORKSPACE, ENVIRONMENT, APPLICATION]);
                let scope = self.pick(scope_type);
                Operation::SetAssignment { holder: self.holder(), role: self.pick(ROLE), scope, expires: self.term() }
            }
            Move::Share => {
                let holder = if self.rng.u8(..5) == 0 { self.pick(WORKSPACE) } else { self.holder() };
                let share = self.term().map(|expires| Share { level: self.one(Level::ALL.to_vec()), expires });
                Operation::SetShare { resource: self.any().id, holder, share }
            }
            Move::Rename => {
                let resource = self.any();
                Operation::Update { id: resource.id, fields: Fields::keyed(&self.free_name(&resource.type_name)) }
            }
            Move::Relocate => {
                let type_name = self.one(vec![APPLICATION, APPLICATION, APPLICATION, ENVIRONMENT]);
                Operation::Update { id: self.pick(type_name), fields: self.places(type_name) }
            }
            Move::Create => {
                let type_name = self.one(TYPES.to_vec());
                let fields = Fields { key: Some(self.free_name(type_name)), ..self.places(type_name) };
                Operation::Create { type_name: type_name.to_owned(), fields }
            }
            Move::Delete => Operation::Delete { id: self.any().id, heir: self.rng.bool().then(|| self.holder()) },
            Move::Toggle => {
                let resource = self.any();
                Operation::Update { id: resource.id, fields: Fields::activity(!resource.active) }
            }
            Move::SetPermissions => {
                let model = self.pick(ROLE);
                let copied = self.graph.get(model).and_then(Resource::role).map(|role| role.permissions.clone());
                Operation::SetPermissions {
                    role: self.pick(ROLE),
                    workspace: (self.rng.u8(..4) == 0).then(|| self.pick(WORKSPACE)),
                    permissions: copied.filter(|_| self.rng.bool()),
                }
            }
            Move::Other => {
                // Settings and types take full control, which can obtain the rest.
                let configuring = [OperationKind::Configure, OperationKind::DefineType, OperationKind::RemoveType];
                let kind = self.one(OperationKind::VARIANTS.iter().filter(|it| !configuring.contains(it)).collect());
                Generator::new(self.rng.u64(..), vec![year(2035)]).operation(&self.graph, *kind)
            }
        };
        self.write(actor, |draft| draft.perform(&operation))
    }

    fn make_key(&mut self, credential: &Credential) -> bool {
        let user = self.pick(USER);
        let name = format!("key {}", self.history.len());
        let makers = Access::new(&self.graph, credential.user, self.now).key_makers(user, &credential.makers);
        let mut key = None;
        let is_made =
            self.write(credential, |draft| draft.add_key(user, &name, Expiry::NEVER).map(|it| key = Some(it.id)));
        self.credentials.extend(is_made.then_some(Credential { user, makers, key }));
        is_made
    }

    /// They make a link, and use it themselves.
    fn set_password(&mut self, credential: &Credential) -> bool {
        let user = self.pick(USER);
        let issuer = Credential::password(credential.makers.first().copied().unwrap_or(credential.user));
        let is_set = !self.manages_for_a_time()
            && [credential, &issuer]
                .into_iter()
                .all(|actor| self.write(actor, |draft| draft.change_credential(user, CredentialEvent::LinkIssued)));
        self.credentials.extend(is_set.then_some(Credential::password(user)));
        is_set
    }

    fn send_file(&mut self, actor: &Credential) -> bool {
        let holder = self.holder();
        let holder = self.graph.get(holder).map(Resource::reference).unwrap_or_default();
        let resource = self.any();
        let key = if self.rng.bool() { resource.key.clone() } else { self.free_name(&resource.type_name) };
        let role = self.one(vec!["Runner", "Unheld", "Administrator", "Kit"]);
        let entry = match self.rng.u8(..4) {
            0 if resource.is(WORKGROUP) => json!({ "members": [holder] }),
            1 if resource.is(WORKGROUP) || resource.is(USER) => json!({ "roles": [role] }),
            2 if resource.is(WORKGROUP) => json!({ "members": [holder], "roles": [] }),
            _ => json!({ "shares": { holder: "own" } }),
        };
        let file = match &*resource.type_name {
            USER | WORKGROUP | ROLE | WORKSPACE => {
                json!({ "version": 1, format!("{}s", resource.type_name): { key: entry } })
            }
            _ => json!({ "version": 1, "resources": { format!("{}:{key}", resource.type_name): entry } }),
        };
        self.write(actor, |draft| apply_file(draft, &file))
    }

    /// Of a membership, an assignment or a share that there is. Now and then it is only cut short.
    fn removal(&mut self) -> Operation {
        let expires = (self.rng.u8(..5) == 0).then(|| Expiry::at(year(2033)));
        let kind = self.rng.u8(..3);
        let removal = |fact: Change| match (kind, fact) {
            (0, Change::Membership { workgroup, member, .. }) => {
                Some(Operation::SetMembership { workgroup, member, expires })
            }
            (1, Change::Assignment { holder, role, scope, .. }) => {
                Some(Operation::SetAssignment { holder, role, scope, expires })
            }
            (2, Change::Share { resource, holder, after: Some(share), .. }) => {
                Some(Operation::SetShare { resource, holder, share: expires.map(|expires| Share { expires, ..share }) })
            }
            _ => None,
        };
        let removals: Vec<Operation> = self.graph.facts().into_iter().filter_map(removal).collect();
        self.rng.choice(removals).unwrap_or(Operation::RevokeKey(self.delegate))
    }

    fn one<T>(&mut self, choices: Vec<T>) -> T {
        self.rng.choice(choices).unwrap()
    }

    /// The organization, if there is none.
    fn pick(&mut self, type_name: &str) -> Id {
        let ids: Vec<Id> = self.graph.listed(type_name).map(|it| it.id()).collect();
        self.rng.choice(ids).unwrap_or(self.graph.organization())
    }

    fn any(&mut self) -> Resource {
        let type_name = self.one(TYPES.to_vec());
        let id = self.pick(type_name);
        self.graph.get(id).unwrap().clone()
    }

    fn holder(&mut self) -> Id {
        match self.rng.u8(..4) {
            0 => self.pick(USER),
            1 => self.pick(WORKGROUP),
            _ => self.one(self.credentials.clone()).user,
        }
    }

    fn term(&mut self) -> Option<Expiry> {
        Some(if self.rng.u8(..4) == 0 { Expiry::at(year(2035)) } else { Expiry::NEVER })
    }

    fn places(&mut self, type_name: &str) -> Fields {
        let can_nest = type_name == APPLICATION;
        if can_nest && self.rng.u8(..3) == 0 {
            return Fields { parent: Some(Place::In(self.pick(APPLICATION))), ..Fields::default() };
        }
        let parent = (can_nest && self.rng.bool()).then_some(Place::Nowhere);
        let mut place = |place_type: &str, is_possible: bool| {
            let is_given = is_possible && self.rng.bool();
            is_given.then(|| if self.rng.u8(..5) == 0 { Place::Nowhere } else { Place::In(self.pick(place_type)) })
        };
        Fields {
            parent,
            workspace: place(WORKSPACE, can_have_home(type_name)),
            environment: place(ENVIRONMENT, can_be_placed(type_name)),
            ..Fields::default()
        }
    }

    /// One that the administrator gave to something else, if any has come free.
    fn free_name(&mut self, type_name: &str) -> String {
        let first = self.start.listed(type_name).filter_map(|it| self.start.get(it.id()));
        let freed: Vec<String> =
            first.map(|it| it.key.clone()).filter(|key| self.graph.find(type_name, key).is_none()).collect();
        self.rng.choice(freed).unwrap_or_else(|| format!("new{}", self.history.len()))
    }
}
