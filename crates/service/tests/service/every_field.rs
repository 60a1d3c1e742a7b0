//! Every field and setting survives the tables, an export and an undo.
//!
//! The structs are spelled out with no `..`, so a new field stops this file from compiling until it is set here.

use std::collections::BTreeSet;

use grantbook_engine::Graph;
use grantbook_formats::policy::Format;
use grantbook_model::{
    Action, AttributeEdits, BudgetCode, Change, Details, Expiry, Fields, Id, Level, Operation, OwnerMatch,
    OwnerProperty, Permission, Place, Reach, Recipient, Resource, ResourceType, Role, Settings, Share, User, UserKind,
    Value, Workspace, condition::Comparison, log::LogQuery, names, policy::ApplyOptions,
};
use grantbook_service::Caller;

use crate::{history::recorded, installation::Installation};

/// One of each kind, with nothing set, and two of each kind of place.
const BARE: &str = r#"
types.note = {}
types.folder.parents.folder = "edit"
users = { one = {}, boss0 = {}, boss1 = {} }
roles.one = {}
workgroups = { one = {}, by-hand = {} }
workspaces = { one = {}, home0 = {}, home1 = {} }
budget_codes.one = {}
resources = { "application:one" = {}, "environment:stage0" = {}, "environment:stage1" = {}, "folder:one" = {}, "folder:outer0" = {}, "folder:outer1" = {} }
"#;
const FOLDER: &str = "folder";
const KINDS: [&str; 7] =
    [names::USER, names::ROLE, names::WORKGROUP, names::WORKSPACE, names::BUDGET_CODE, names::APPLICATION, FOLDER];

struct Organization {
    installation: Installation,
    /// Requiring a second factor ends a sign-in, and leaves a key.
    key: String,
}

impl Organization {
    async fn new(policy: &str) -> Organization {
        let installation = Installation::new(policy, &[]).await;
        installation.service.use_secret_key("a sample secret key for the tests only").unwrap();
        let admin = installation.sign_in("admin").await.request().await;
        let (_, key) = admin.create_key(admin.user(), "tests", Expiry::NEVER).await.unwrap();
        Organization { installation, key }
    }

    async fn admin(&self) -> Caller {
        self.installation.service.caller_of_key(&self.key).await.unwrap()
    }

    /// From the history, which has to agree with the tables.
    async fn graph(&self) -> Graph {
        let id = self.installation.organization().await;
        assert!(self.installation.service.audit(id, None).await.unwrap().whole);
        let mut graph = Graph::empty(id);
        recorded(&self.installation, 0).await.iter().flatten().for_each(|change| graph.apply(change));
        graph
    }

    async fn subjects(&self) -> [Id; 7] {
        let graph = self.graph().await;
        KINDS.map(|kind| graph.id_of(kind, "one").unwrap())
    }

    async fn perform(&self, operations: &[Operation]) {
        self.admin().await.perform(operations).await.unwrap();
    }

    async fn undo_newest(&self) {
        let admin = self.admin().await;
        let revision = admin.log(None, &LogQuery::default(), 0).await.unwrap().items[0].revision.unwrap();
        assert_eq!(admin.undo(revision, false).await.unwrap().conflicts, [""; 0]);
    }
}

/// `round` is 0 or 1. Each value differs between the two, and in round 0 from its default.
fn settings(round: usize) -> Settings {
    Settings {
        shares_need_role: round == 0,
        share_with: [Recipient::User, [Recipient::Workgroup, Recipient::Workspace][round]].into(),
        return_urls: vec![format!("https://app{round}.example.com/")],
        currency: ["EUR", "CHF"][round].parse().unwrap(),
        require_second_factor: round == 0,
        scim_adopt: round == 0,
        // They name roles, and have tests of their own.
        separations: Default::default(),
    }
}

fn definition(round: usize) -> ResourceType {
    ResourceType {
        name: "note".into(),
        label: format!("Notes {round}"),
        actions: vec![Action { name: "pin".to_owned(), level: Some(Level::ALL[round]) }],
        stored: round != 0,
        owner: (round == 0).then(|| OwnerProperty { property: "author".to_owned(), matches: OwnerMatch::Email }),
        parents: [(FOLDER.to_owned(), [names::EDIT, names::VIEW][round].to_owned())].into(),
        shares_need_role: Some(round != 0),
    }
}

fn attributes(round: usize) -> AttributeEdits {
    let typed = ["\"say \"\"1\"\"\"", "-12.345678901234", "true", "[a, \"2\"]"];
    let named = ["text", "number", "flag", "list"].into_iter().zip(typed.into_iter().cycle().skip(round));
    named.map(|(name, typed)| (name.to_owned(), Some(Value::from_typed(typed)))).collect()
}

fn comparisons(round: usize, entity: &str) -> Vec<Comparison> {
    let tests = ["is 1", "is_not x", "one_of a, 2", "has subject.b", "at_most 0.1", "at_least -3", "in_network ::1"];
    tests.iter().skip(round).map(|test| format!("{entity}.a {test}").parse().unwrap()).collect()
}

fn fields(graph: &Graph, kind: &str, round: usize) -> Fields {
    let text = |word: &str| format!("{word}{round}");
    let place = |type_name: &str, word: &str| Place::In(graph.id_of(type_name, &text(word)).unwrap());
    Fields {
        key: Some(text("key")),
        name: (kind == names::USER || !names::has_folded_keys(kind)).then(|| text("name")),
        description: Some(text("description")),
        active: names::can_be_deactivated(kind).then_some(round != 0),
        workspace: (names::can_have_home(kind) && kind != FOLDER).then(|| place(names::WORKSPACE, "home")),
        parent: (kind == FOLDER).then(|| place(FOLDER, "outer")),
        shareable: (kind == names::ROLE).then_some(round == 0),
        environment: (names::can_be_placed(kind) && kind != FOLDER).then(|| place(names::ENVIRONMENT, "stage")),
        email: (kind == names::USER).then(|| text("address") + "@example.com"),
        kind: (kind == names::USER).then_some([UserKind::Service, UserKind::Person][round]),
        provider: (kind == names::WORKSPACE).then(|| text("provider")),
        credential_reference: (kind == names::WORKSPACE).then(|| text("vault")),
        soft_quota: (kind == names::BUDGET_CODE).then(|| text("1").parse().unwrap()),
        hard_quota: (kind == names::BUDGET_CODE).then(|| text("2").parse().unwrap()),
        address: (kind == names::APPLICATION).then(|| text("https://example.com/app") + "/"),
        attributes: if names::can_have_attributes(kind) { attributes(round) } else { AttributeEdits::new() },
        manager: (kind == names::USER).then(|| place(names::USER, "boss")),
        rule: (kind == names::WORKGROUP).then(|| comparisons(round, "subject")),
        address_writes: (kind == names::APPLICATION).then(|| [names::EDIT, names::RUN][round].to_owned()),
    }
}

fn set_everything(graph: &Graph, subjects: [Id; 7], round: usize) -> Vec<Operation> {
    let [user, role, workgroup, _, _, application, _] = subjects;
    let home = graph.id_of(names::WORKSPACE, &format!("home{round}")).unwrap();
    let expires = Expiry::at(format!("209{round}-01-01T00:00:00Z").parse().unwrap());
    let permissions = |action: &str| {
        Some(vec![Permission {
            type_name: [names::APPLICATION, names::ANY][round].to_owned(),
            actions: vec![action.to_owned()],
            reach: [Reach::Shared, Reach::All][round],
            when: comparisons(round, "context"),
            environments: [graph.id_of(names::ENVIRONMENT, &format!("stage{round}")).unwrap()].into(),
        }])
    };
    let mut operations = vec![
        Operation::Configure(settings(round).into()),
        Operation::DefineType(definition(round).into()),
        Operation::SetPermissions {
            role,
            workspace: None,
            permissions: permissions([names::VIEW, names::EDIT][round]),
        },
        Operation::SetPermissions { role, workspace: Some(home), permissions: permissions(names::DELETE) },
        Operation::SetMembership {
            workgroup: graph.id_of(names::WORKGROUP, "by-hand").unwrap(),
            member: user,
            expires: Some(expires),
        },
        Operation::SetAssignment { holder: workgroup, role, scope: home, expires: Some(expires) },
        Operation::SetShare {
            resource: application,
            holder: user,
            share: Some(Share { level: Level::ALL[round], expires }),
        },
    ];
    let update = |(kind, id): (&str, Id)| Operation::Update { id, fields: fields(graph, kind, round) };
    operations.extend(KINDS.into_iter().zip(subjects).map(update));
    operations
}

/// The names of the fields that are set in none of the resources.
fn unset_fields(graph: &Graph) -> BTreeSet<&'static str> {
    let mut states = Vec::new();
    for resource in graph.resources().filter(|resource| resource.key == "key0") {
        // No edit sets those that are passed over, and no policy file holds them.
        let Resource {
            id: _,
            type_name: _,
            key: _,
            name,
            description,
            workspace,
            environment,
            parent,
            active,
            creator: _,
            details,
            source: _,
            former_source: _,
            address,
            attributes,
        } = resource;
        states.extend([
            ("attributes", !attributes.is_empty()),
            ("name", !name.is_empty()),
            ("description", !description.is_empty()),
            ("workspace", workspace.is_some()),
            ("environment", environment.is_some()),
            ("parent", parent.is_some()),
            ("active", !active),
            ("address", address.as_ref().is_some_and(|address| address.writes.is_some())),
        ]);
        match details.clone() {
            Details::Plain => states.push(("rule", false)),
            Details::Rule(_) => states.push(("rule", true)),
            Details::User(user) => {
                let User { kind, email, manager } = *user;
                states.push(("manager", manager.is_some()));
                states.extend([("kind", kind != UserKind::default()), ("email", !email.is_empty())]);
            }
            Details::Role(role) => {
                let Role { permissions, replacements, reserved: _, shareable } = *role;
                states.push(("shareable", shareable));
                states.extend([("permissions", !permissions.is_empty()), ("replacements", !replacements.is_empty())]);
            }
            Details::Workspace(workspace) => {
                let Workspace { provider, credential_reference } = *workspace;
                states.extend([("provider", !provider.is_empty()), ("credential", !credential_reference.is_empty())]);
            }
            Details::BudgetCode(code) => {
                let BudgetCode { soft_quota, hard_quota } = *code;
                states.extend([("soft_quota", soft_quota.is_some()), ("hard_quota", hard_quota.is_some())]);
            }
        }
    }
    assert!(!states.is_empty());
    states.iter().map(|&(name, _)| name).filter(|&name| !states.contains(&(name, true))).collect()
}

/// All that the organization holds but its keys, with names in place of ids.
fn contents(graph: &Graph) -> BTreeSet<String> {
    let line = |fact: Change| {
        let json = serde_json::to_string(&fact).unwrap();
        graph.resources().fold(json, |json, resource| json.replace(&resource.id.to_string(), &resource.reference()))
    };
    graph.facts().into_iter().filter(|fact| !matches!(fact, Change::Key { .. })).map(line).collect()
}

#[track_caller]
fn assert_same(found: &Graph, expected: &Graph) {
    let found = contents(found);
    let expected = contents(expected);
    assert!(found == expected, "lost: {:#?}\nin their place: {:#?}", &expected - &found, &found - &expected);
}

#[tokio::test]
async fn an_export_holds_every_field_and_setting() {
    let original = Organization::new(BARE).await;
    original.perform(&set_everything(&original.graph().await, original.subjects().await, 0)).await;
    let full = original.graph().await;
    assert_eq!(unset_fields(&full), BTreeSet::new());
    assert_eq!(*full.settings(), settings(0));
    assert_eq!(full.resource_type("note"), Some(&definition(0)));

    for format in [Format::Toml, Format::Json] {
        let file = original.admin().await.export_policy(format).unwrap();
        let copy = Organization::new("").await;
        copy.admin().await.apply_policy(file.into(), ApplyOptions::default()).await.unwrap();
        assert_same(&copy.graph().await, &full);
    }
}

#[tokio::test]
async fn an_export_switches_settings_off_again() {
    let organization = Organization::new("").await;
    let before = organization.graph().await;
    let file = organization.admin().await.export_policy(Format::Toml).unwrap();
    // An export leaves out a currency that was never chosen.
    let edit = Settings { currency: before.settings().currency, ..settings(0) };
    organization.perform(&[Operation::Configure(edit.into())]).await;
    organization.admin().await.apply_policy(file.into(), ApplyOptions::default()).await.unwrap();
    assert_same(&organization.graph().await, &before);
}

#[tokio::test]
async fn undo_brings_back_every_field_and_setting() {
    let organization = Organization::new(BARE).await;
    let bare = organization.graph().await;
    let subjects = organization.subjects().await;
    let rename = |round: usize| Operation::Update {
        id: bare.organization(),
        fields: Fields { name: Some(format!("Company {round}")), ..Fields::default() },
    };
    let [setting, changing] =
        [0, 1].map(|round| [set_everything(&bare, subjects, round), vec![rename(round)]].concat());

    organization.perform(&setting).await;
    organization.undo_newest().await;
    assert_same(&organization.graph().await, &bare);

    organization.perform(&setting).await;
    let full = organization.graph().await;
    let deleting = subjects.map(|id| Operation::Delete { id, heir: None }).to_vec();
    for operations in [changing, deleting] {
        organization.perform(&operations).await;
        assert_ne!(contents(&organization.graph().await), contents(&full));
        organization.undo_newest().await;
        assert_same(&organization.graph().await, &full);
    }
}
