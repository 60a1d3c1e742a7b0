//! A small organization with something to climb to, and a delegate, `mal`, with a random kit of rights.

use fastrand::Rng;
use serde_json::{Value, json};

pub const DELEGATE: &str = "mal";
const END: &str = "2035-01-01T00:00:00Z";

/// The type, and the actions on all of it. A role's owner decides what it says, so nobody may share roles here.
const RIGHTS: [(&str, &str); 12] = [
    ("user", "view edit assign_workgroup"),
    ("user", "view edit assign_workgroup assign_role"),
    ("user", "*"),
    ("workgroup", "view edit"),
    ("workgroup", "view edit create delete"),
    ("workgroup", "*"),
    ("role", "view edit assign_permission create delete"),
    ("workspace", "view edit create delete"),
    ("environment", "view edit create delete"),
    ("application", "view create"),
    ("application", "view edit create delete"),
    ("application", "view share"),
];

fn allow(type_name: &str, actions: &str) -> Value {
    json!({ "type": type_name, "actions": actions.split(' ').collect::<Vec<_>>(), "reach": "all" })
}

struct Writer<'r>(&'r mut Rng);

impl Writer<'_> {
    fn chance(&mut self, percent: u8) -> bool {
        self.0.u8(..100) < percent
    }

    /// Now and then with an end.
    fn term(&mut self, mut grant: Value, percent: u8) -> Value {
        if self.chance(percent) {
            grant["expires"] = END.into();
        }
        grant
    }

    /// Each of the items, by chance.
    fn some(&mut self, percent: u8, items: impl IntoIterator<Item = Value>) -> Vec<Value> {
        items.into_iter().filter(|_| self.chance(percent)).collect()
    }

    fn delegates_roles(&mut self) -> Vec<Value> {
        let further = [
            (60, json!({ "role": "Builder", "in": "workspace:sandbox" })),
            (35, json!({ "role": "Runner" })),
            (15, json!({ "role": "Deployer" })),
            (10, json!({ "role": "Workspace Administrator", "in": "workspace:sandbox" })),
            (10, json!({ "role": "Workspace Administrator", "in": "workspace:shop" })),
            (5, json!({ "role": "Environment Administrator", "in": "environment:test" })),
        ];
        let mut roles = vec![self.term(json!({ "role": "Kit" }), 15)];
        for (percent, role) in further {
            if self.chance(percent) {
                roles.push(self.term(role, 30));
            }
        }
        roles.extend(self.some(8, [json!({ "role": "Administrator", "expires": END })]));
        roles
    }

    /// With a share for each of the others, and for the delegate, by chance.
    fn shares(&mut self, owner: &str, others: &[&str], percent: u8) -> Value {
        let mut shares = json!({ owner: "own" });
        for &holder in others {
            if self.chance(40) {
                shares[holder] = json!(self.0.choice(["view", "edit", "own"]));
            }
        }
        if self.chance(percent) {
            let level = self.0.choice(["view", "edit", "edit", "own", "own"]);
            shares["user:mal"] = self.term(json!({ "level": level }), 50);
        }
        shares
    }
}

/// As a policy file in JSON.
pub fn random(rng: &mut Rng) -> Value {
    let mut writer = Writer(rng);
    let kit = writer.some(30, RIGHTS.map(|(type_name, actions)| allow(type_name, actions)));
    let mut deploying = allow("application", "view run");
    deploying["environments"] = json!(["test"]);
    let mut team = vec![json!("user:bob")];
    if writer.chance(15) {
        team.push(writer.term(json!({ "member": "user:mal" }), 70));
    }
    let sharers = ["workgroup:team", "workgroup:outer", "user:bob", "workspace:sandbox"];
    json!({
        "version": 1,
        "settings": {
            "shares_need_role": writer.chance(10),
            "share_with": ["user", "workgroup", "workspace"],
        },
        "types": { "application": { "parents": { "application": "edit" } } },
    "roles": {
            "Kit": { "permissions": kit },
            "Builder": { "permissions": [allow("application", "*")] },
            "Runner": { "permissions": [allow("application", "view run")], "active": writer.chance(85) },
            "Deployer": { "permissions": [deploying] },
            "Unheld": { "permissions": [allow("application", "view edit")], "shareable": writer.chance(50) },
        },
        "users": {
            "admin": { "roles": ["Administrator"] },
            DELEGATE: { "roles": writer.delegates_roles() },
            "ada": { "roles": [] },
            "bob": { "roles": writer.some(25, [json!("Runner"), json!({ "role": "Builder", "in": "workspace:shop" })]) },
            "olga": { "roles": writer.some(50, [json!("Deployer")]), "active": writer.chance(85) },
        },
        "workgroups": {
            "Everyone": { "roles": ["API User"] },
            "admins": { "members": ["user:ada"], "roles": ["Administrator"], "shares": writer.shares("user:admin", &[], 15) },
            "team": { "members": team, "roles": writer.some(30, [json!("Runner")]), "shares": writer.shares("user:admin", &[], 15) },
            "outer": { "members": ["workgroup:team"], "roles": [], "shares": writer.shares("user:admin", &[], 10) },
        },
        "workspaces": {
            "sandbox": { "shares": writer.shares("user:admin", &[], 30) },
            "shop": { "shares": writer.shares("user:admin", &[], 30) },
        },
        "resources": {
            "environment:test": { "shares": writer.shares("user:admin", &[], 30) },
            "environment:live": { "shares": writer.shares("user:admin", &[], 30) },
            "application:payroll": { "shares": writer.shares("user:olga", &sharers, 70) },
            "application:ledger": {
                "workspace": "shop",
                "environment": "live",
                "shares": writer.shares("user:olga", &sharers, 30),
            },
            "application:payslips": { "parent": "application:payroll", "shares": writer.shares("user:olga", &sharers, 20) },
    "application:scratch": { "shares": { "user:mal": "own" } },
        },
    })
}

/// As people keep such a file: some lists are left to be managed by hand.
pub fn with_lists_left_out(policy: &Value, rng: &mut Rng) -> Value {
    let mut policy = policy.clone();
    for table in ["users", "workgroups", "workspaces", "resources"] {
        for entry in policy[table].as_object_mut().unwrap().values_mut() {
            let entry = entry.as_object_mut().unwrap();
            entry.retain(|key, _| !["members", "roles", "shares"].contains(&key.as_str()) || rng.u8(..3) > 0);
        }
    }
    policy
}
