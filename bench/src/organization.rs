//! A made-up organization from a seed, questions about it, and their answers worked out without the engine.

use std::fmt::Write;

use fastrand::Rng;

/// A role permits the first few of these. A share at each level gives the first 1, 3 or 5.
pub const ACTIONS: [&str; 5] = ["view", "run", "edit", "share", "delete"];
pub const LEVELS: [(&str, usize); 3] = [("view", 1), ("edit", 3), ("own", 5)];
pub const ROLES: usize = 200;
/// The share of the workgroups that are at each depth or above, in hundredths.
const DEPTHS: [usize; 6] = [0, 1, 5, 15, 40, 100];
const ENVIRONMENTS: usize = 5;
pub const WORDS: [&str; 16] = [
    "Amber", "Basalt", "Cedar", "Delta", "Ember", "Fjord", "Garnet", "Harbor", "Indigo", "Juniper", "Kestrel",
    "Lagoon", "Meadow", "Nimbus", "Onyx", "Prairie",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    User(usize),
    Group(usize),
    Everyone,
}

impl Holder {
    pub fn reference(self) -> String {
        match self {
            Holder::User(index) => format!("user:user{index}"),
            Holder::Group(index) => format!("workgroup:group{index}"),
            Holder::Everyone => "workgroup:Everyone".to_owned(),
        }
    }
}

pub struct Principal {
    pub groups: Vec<usize>,
    /// A role, and its workspace or the whole organization.
    pub role: Option<(usize, Option<usize>)>,
}

pub struct Resource {
    pub workspace: usize,
    /// Each with an index into [`LEVELS`].
    pub shares: [(Holder, usize); 2],
}

pub struct Organization {
    pub users: Vec<Principal>,
    pub groups: Vec<Principal>,
    pub workspaces: usize,
    pub resources: Vec<Resource>,
}

#[derive(Clone, Copy)]
pub struct Question {
    pub user: usize,
    pub action: usize,
    pub resource: usize,
    pub allowed: bool,
}

/// How many of [`ACTIONS`] the role permits.
pub fn permits(role: usize) -> usize {
    1 + role % ACTIONS.len()
}

impl Organization {
    /// `role0` is held by every tenth user, and by no workgroup.
    pub fn new(users: usize) -> Organization {
        let (mut rng, groups, workspaces) = (Rng::with_seed(7), users / 10, users / 100);
        let depth = |depth: usize| groups * DEPTHS[depth] / 100..groups * DEPTHS[depth + 1] / 100;
        let groups_at = |at: usize| {
            let group = |_| Principal {
                groups: at.checked_sub(1).map(|above| rng.usize(depth(above))).into_iter().collect(),
                role: Some((rng.usize(1..ROLES), Some(rng.usize(..workspaces)))),
            };
            depth(at).map(group).collect::<Vec<_>>()
        };
        let all_groups = (0..5).flat_map(groups_at).collect();
        let user = |index: usize| Principal {
            groups: vec![rng.usize(depth(4)), rng.usize(..depth(4).start)],
            role: match index % 1_000 {
                1 => Some((rng.usize(1..ROLES), None)),
                rest => (rest % 10 == 0).then(|| (0, Some(rng.usize(..workspaces)))),
            },
        };
        let all_users = (0..users).map(user).collect();
        let resource = |_| {
            let owner = rng.usize(..users);
            let second = match rng.usize(..1_000) {
                0 => Holder::Everyone,
                1..500 => Holder::Group(rng.usize(..groups)),
                _ => Holder::User((owner + rng.usize(1..users)) % users),
            };
            Resource {
                workspace: rng.usize(..workspaces),
                shares: [(Holder::User(owner), 2), (second, rng.usize(..2))],
            }
        };
        Organization {
            resources: (0..5 * users).map(resource).collect(),
            users: all_users,
            groups: all_groups,
            workspaces,
        }
    }

    pub fn principals(&self) -> impl Iterator<Item = (Holder, &Principal)> {
        let users = self.users.iter().enumerate().map(|(index, it)| (Holder::User(index), it));
        users.chain(self.groups.iter().enumerate().map(|(index, it)| (Holder::Group(index), it)))
    }

    /// The user and their workgroups at any depth.
    fn held_by(&self, user: usize) -> Vec<(Holder, &Principal)> {
        let (mut held, mut next) = (vec![(Holder::User(user), &self.users[user])], 0);
        while let Some(&(_, principal)) = held.get(next) {
            held.extend(principal.groups.iter().map(|&group| (Holder::Group(group), &self.groups[group])));
            next += 1;
        }
        held
    }

    /// A third are about something shared with the user, a third about a workspace of theirs, and a third about anything.
    pub fn questions(&self, count: usize) -> Vec<Question> {
        let (mut rng, mut contents) = (Rng::with_seed(11), vec![Vec::new(); self.workspaces]);
        self.resources.iter().enumerate().for_each(|(index, it)| contents[it.workspace].push(index));
        let question = |index: usize| {
            let (mut user, mut resource) = (rng.usize(..self.users.len()), rng.usize(..self.resources.len()));
            let held = self.held_by(user);
            match (index % 3, self.resources[resource].shares[rng.usize(..2)].0, held[rng.usize(1..held.len())].1.role)
            {
                (0, Holder::User(holder), _) => user = holder,
                (1, _, Some((_, Some(workspace)))) => {
                    resource = contents[workspace][rng.usize(..contents[workspace].len())]
                }
                _ => {}
            }
            let (action, held, it) = (rng.usize(..ACTIONS.len()), self.held_by(user), &self.resources[resource]);
            let is_held = |holder: Holder| holder == Holder::Everyone || held.iter().any(|it| it.0 == holder);
            let mut roles = held.iter().filter_map(|it| it.1.role);
            let allowed = it.shares.iter().any(|&(holder, level)| action < LEVELS[level].1 && is_held(holder))
                || roles.any(|(role, scope)| action < permits(role) && scope.is_none_or(|scope| scope == it.workspace));
            Question { user, action, resource, allowed }
        };
        (0..count).map(question).collect()
    }

    /// As TOML, with `delegate` to administer three workspaces.
    pub fn policy(&self) -> Result<String, std::fmt::Error> {
        let (mut rng, mut text) = (Rng::with_seed(13), "version = 1\n[roles]\n".to_owned());
        let mut name =
            |index: usize| format!("{} {} {index}", WORDS[rng.usize(..WORDS.len())], WORDS[rng.usize(..WORDS.len())]);
        let roles = |it: &Principal| match it.role {
            Some((role, Some(workspace))) => {
                format!(r#"[{{ role = "role{role}", in = "workspace:space{workspace}" }}]"#)
            }
            Some((role, None)) => format!(r#"["role{role}"]"#),
            None => "[]".to_owned(),
        };
        for role in 0..ROLES {
            writeln!(
                text,
                r#"role{role}.permissions = [{{ type = "application", actions = {:?}, reach = "all" }}]"#,
                &ACTIONS[..permits(role)]
            )?;
        }
        text += "[workspaces]\n";
        (0..self.workspaces).try_for_each(|index| writeln!(text, "space{index} = {{}}"))?;
        let places =
            [0, 1, 2].map(|index| format!(r#"{{ role = "Workspace Administrator", in = "workspace:space{index}" }}"#));
        writeln!(text, "[users]\ndelegate.roles = [\"API User\", {}]", places.join(", "))?;
        for (index, user) in self.users.iter().enumerate() {
            writeln!(
                text,
                r#"user{index} = {{ name = "{}", email = "user{index}@example.com", roles = {} }}"#,
                name(index),
                roles(user)
            )?;
        }
        let mut members = vec![Vec::new(); self.groups.len()];
        self.principals()
            .for_each(|(holder, it)| it.groups.iter().for_each(|&group| members[group].push(holder.reference())));
        members[self.groups.len() - 1].push("user:delegate".to_owned());
        text += "[workgroups]\n";
        for (index, group) in self.groups.iter().enumerate() {
            writeln!(text, "group{index} = {{ members = {:?}, roles = {} }}", members[index], roles(group))?;
        }
        text += "[resources]\n";
        (0..ENVIRONMENTS).try_for_each(|index| writeln!(text, r#""environment:stage{index}" = {{}}"#))?;
        for (index, it) in self.resources.iter().enumerate() {
            let shares =
                it.shares.map(|(holder, level)| format!("{:?} = {:?}", holder.reference(), LEVELS[level].0)).join(", ");
            let places =
                format!(r#"workspace = "space{}", environment = "stage{}""#, it.workspace, index % ENVIRONMENTS);
            writeln!(
                text,
                r#""application:app{index}" = {{ name = "{}", {places}, shares = {{ {shares} }} }}"#,
                name(index)
            )?;
        }
        Ok(text)
    }
}

impl Question {
    pub fn names(self) -> [String; 2] {
        [format!("user{}", self.user), format!("app{}", self.resource)]
    }

    pub fn authzen(self) -> serde_json::Value {
        let [user, resource] = self.names();
        serde_json::json!({ "subject": { "type": "user", "id": user }, "action": { "name": ACTIONS[self.action] }, "resource": { "type": "application", "id": resource } })
    }
}
