//! Resources in others: the shape of the trees, and who may change it.

use grantbook_engine::{Question, Subject, policy};
use grantbook_model::{
    ErrorKind, Fields, Guard, Level, Operation, Place,
    job::{Contents, Job},
    limits,
};

use crate::world::*;

const DRIVE: &str = r#"
[types.folder]
parents = { folder = "edit" }
[types.document]
parents = { folder = "edit" }
actions = { create = "role", view = "view", edit = "edit", delete = "edit", share = "edit" }
[types.project]
[roles]
Staff.permissions = [{ type = "folder", actions = ["create"], reach = "all" }, { type = "document", actions = ["create"], reach = "all" }]
Librarian.permissions = [{ type = "folder", actions = ["*"], reach = "all" }]
[workgroups]
Everyone.roles = ["Staff"]
[workspaces]
shop = {}
[users]
olga = {}
ed = {}
guest = {}
lib.roles = ["Librarian"]
temp = { roles = [{ role = "Administrator", expires = 2035-01-01T00:00:00Z }] }
[resources]
"document:budget".parent = "folder:2030"
"folder:2030".parent = "folder:plans"
"folder:plans".shares = { "user:olga" = "own", "user:ed" = "edit", "user:guest" = { level = "own", expires = 2035-01-01T00:00:00Z } }
"folder:olga".shares = { "user:olga" = "own" }
"folder:ed".shares = { "user:ed" = "own" }
"folder:guest".shares = { "user:guest" = "own" }
"folder:lib".shares = { "user:lib" = "own" }
"folder:temp".shares = { "user:temp" = "own" }
"project:x" = {}
"#;

fn put(world: &mut World, actor: &str, resource: &str, parent: &str) -> grantbook_model::Result<()> {
    world.update(actor, resource, Fields { parent: Some(Place::In(world.id(parent))), ..Fields::default() })
}

fn remove(world: &mut World, actor: &str, resource: &str, contents: Contents) -> grantbook_model::Result<()> {
    world.perform(actor, &[Operation::Job(Job::Remove { resource: world.id(resource), contents })])
}

fn problems(source: &str) -> Vec<String> {
    let source = format!("version = 1\ntypes.folder.parents.folder = 'edit'\ntypes.project = {{}}\n{source}");
    let problems = match grantbook_formats::policy::read(source.as_bytes()) {
        Ok(read) => policy::standalone(&read, now()).err().map(|rejection| rejection.problems).unwrap_or_default(),
        Err(problems) => problems,
    };
    problems.iter().map(ToString::to_string).collect()
}

fn chain(ancestors: usize) -> String {
    let inner = (1..=ancestors).rev().map(|depth| format!("'folder:{depth}'.parent = 'folder:{}'\n", depth - 1));
    format!("[resources]\n{}'folder:0' = {{}}\n", inner.collect::<String>())
}

#[test]
fn a_file_is_told_the_line_of_what_is_wrong_with_a_tree() {
    for (source, expected) in [
        (
            "[resources]\n'folder:a'.parent = 'folder:b'\n'folder:b'.parent = 'folder:a'",
            "line 5: That would be a cycle",
        ),
        ("[resources]\n'folder:a'.parent = 'folder:a'", "line 5: That would be a cycle"),
        (
            "[resources]\n'project:x' = {}\n'folder:a'.parent = 'project:x'",
            "line 6: This cannot lie in the project “x”",
        ),
        ("[resources]\n'folder:a'.parent = 'folder:b'", "line 5: Unknown folder \"b\""),
        ("[resources]\n'folder:a'.parent = 'b'", "line 5: Write \"b\" as type:name"),
        (
            "workspaces.w = {}\n[resources]\n'folder:a' = {}\n'folder:b' = { parent = 'folder:a', workspace = 'w' }",
            "line 7: What lies in",
        ),
        (
            "[resources]\n'environment:e' = {}\n'folder:a' = {}\n'folder:b' = { parent = 'folder:a', environment = 'e' }",
            "line 7: What lies in",
        ),
        (
            "types.page.parents.book = 'edit'",
            "line 4: The type \"page\" lists \"book\" among its parents, but there is no such",
        ),
        (
            "types.page.parents.folder = 'fill'",
            "line 4: The type \"page\" lists \"folder\" among its parents, but \"fill\"",
        ),
        ("types.page.parents.workspace = 'edit'", "line 4: The type \"page\" lists \"workspace\""),
        ("types.user.parents.folder = 'edit'", "line 4: The type \"user\" cannot have parents"),
        (&chain(limits::ANCESTORS + 1), "line 5: That is too deep"),
    ] {
        let found = problems(source);
        assert!(found.first().is_some_and(|first| first.starts_with(expected)), "{source}: {found:?}");
    }
    assert_eq!(problems(&chain(limits::ANCESTORS)), [""; 0]);
}

#[test]
fn a_move_makes_no_cycle_and_no_tree_too_deep() {
    let mut world = World::new(DRIVE);
    assert!(fails(put(&mut world, "admin", "folder:plans", "folder:2030"), ErrorKind::InUse).message.contains("cycle"));
    fails(put(&mut world, "olga", "folder:plans", "folder:plans"), ErrorKind::InUse);
    fails(put(&mut world, "admin", "folder:plans", "project:x"), ErrorKind::Invalid);
    world.apply("admin", &chain(limits::ANCESTORS - 2), false).unwrap();
    let deepest = format!("folder:{}", limits::ANCESTORS - 2);
    assert!(fails(put(&mut world, "admin", "folder:plans", &deepest), ErrorKind::Invalid).message.contains("too deep"));
    put(&mut world, "admin", "folder:2030", &deepest).unwrap();

    let mut world = World::new(DRIVE);
    world
        .apply("admin", "[resources]\n'folder:plans'.parent = 'folder:2030'\n'folder:2030'.parent = ''", false)
        .unwrap();
    assert!(world.may("olga", "view", "folder:plans") && !world.may("olga", "view", "document:budget"));
    fails(world.apply("admin", "types.document.parents = {}", false), ErrorKind::InUse);
    let home = Fields { workspace: Some(Place::In(world.id("workspace:shop"))), ..Fields::default() };
    fails(world.update("admin", "document:budget", home), ErrorKind::Invalid);
}

#[test]
fn moving_is_no_way_to_climb() {
    let mut world = World::new(DRIVE);
    // An editor may delete and share documents here, and would become an owner.
    refused(put(&mut world, "ed", "document:budget", "folder:ed"), Guard::Placing);
    refused(put(&mut world, "guest", "document:budget", "folder:guest"), Guard::Placing);
    refused(put(&mut world, "temp", "folder:2030", "folder:temp"), Guard::Placing);
    // Her role is about folders, and this one holds a document.
    refused(put(&mut world, "lib", "folder:2030", "folder:lib"), Guard::Placing);
    refused(world.share("lib", "folder:plans", "lib", Level::View, FOR_GOOD), Guard::Sharing);
    fails(world.update("lib", "folder:2030", Fields::keyed("old")), ErrorKind::Forbidden);
    fails(remove(&mut world, "lib", "folder:plans", Contents::Delete), ErrorKind::Forbidden);
    fails(remove(&mut world, "guest", "folder:2030", Contents::MoveUp), ErrorKind::Forbidden);
    world.share("ed", "folder:ed", "olga", Level::View, FOR_GOOD).unwrap();
    refused(put(&mut world, "olga", "folder:2030", "folder:ed"), Guard::Placing);

    world.share("lib", "folder:ed", "guest", Level::View, FOR_GOOD).unwrap();
    put(&mut world, "temp", "folder:2030", "folder:olga").unwrap();
    put(&mut world, "olga", "document:budget", "folder:plans").unwrap();
    assert!(world.may("ed", "edit", "document:budget") && !world.may("ed", "view", "folder:2030"));
}

#[test]
fn deleting_a_parent_takes_a_choice() {
    let mut world = World::new(DRIVE);
    let error = fails(world.delete("olga", "folder:2030"), ErrorKind::InUse);
    assert!(error.message.contains("the document “budget”"), "{error}");
    remove(&mut world, "olga", "folder:2030", Contents::MoveUp).unwrap();
    assert_eq!(world.graph.get(world.id("document:budget")).unwrap().parent, Some(world.id("folder:plans")));
    remove(&mut world, "olga", "folder:plans", Contents::Delete).unwrap();
    assert_eq!(world.graph.all_of("document").count(), 0);
}

#[test]
fn owning_an_ancestor_counts_as_an_owner_who_remains() {
    let mut world = World::new(DRIVE);
    let inside = Fields { parent: Some(Place::In(world.id("folder:2030"))), ..Fields::keyed("memo") };
    fails(world.create("olga", "project", inside.clone()), ErrorKind::Invalid);
    world.create("ed", "document", inside).unwrap();
    world.share("olga", "document:memo", "ed", Level::Own, None).unwrap();
    assert!(world.graph.has_active_owner(world.id("document:memo"), now()));
}

#[test]
fn explanations_name_the_ancestor_if_the_asker_may_know_it() {
    let world = World::new(DRIVE);
    let why = |question: &Question, knows: bool| world.graph.explain(question, now(), &|_| knows).reasons;
    let viewing = question("ed", "view", "document:budget");
    assert_eq!(why(&viewing, true), ["By a share as Can edit, inherited from the folder “plans”."]);
    assert_eq!(why(&viewing, false), ["By a share as Can edit, inherited from a parent that you cannot see."]);
    let creating = |parent| {
        let about = Subject { type_name: "document", parent: Some(parent), ..Subject::default() };
        why(&Question { login: "ed", action: "create", about }, true)
    };
    assert_eq!(
        creating("folder:olga"),
        ["Creating it in the folder “olga” requires \"edit\" on that, which the user lacks."]
    );
    assert_eq!(creating("project:x"), ["The type \"document\" does not list \"project\" among its parents."]);
    assert_eq!(creating("folder:none"), ["There is no folder \"none\"."]);
}

#[test]
fn the_word_parent_is_free_where_no_type_has_one() {
    let world = World::new("types.ticket.stored = false");
    let about = Subject { type_name: "ticket", key: "7", parent: Some("epic 12"), ..Subject::default() };
    assert!(world.graph.check(&Question { login: "admin", action: "view", about }, now()));
}

#[test]
fn a_parent_is_no_way_round_what_its_contents_require() {
    let mut world = World::new(
        r#"
[types]
box.actions = { create = "role", view = "view", edit = "edit", share = "edit", delete = "own" }
secret = { parents.box = "edit", actions = { create = "role", view = "view", share = "role", delete = "own" } }
note = { parents.box = "edit", stored = false }
[roles]
Boxer.permissions = [{ type = "box", actions = ["create"], reach = "all" }]
Keeper.permissions = [{ type = "secret", actions = ["create"], reach = "all" }]
Desk.permissions = [{ type = "box", actions = ["view"], reach = "all" }, { type = "workgroup", actions = ["edit"], reach = "all" }]
[workspaces]
dev = {}
live = {}
[workgroups.hr]
[users]
ed = {}
joe.roles = ["Desk"]
ivy.roles = [{ role = "Boxer", in = "workspace:dev" }, { role = "Boxer", in = "workspace:live" }, { role = "Keeper", in = "workspace:dev" }]
[resources]
"box:full" = { workspace = "dev", shares = { "user:ivy" = "own", "user:ed" = "edit" } }
"secret:key".parent = "box:full"
"box:empty" = { workspace = "dev", shares = { "user:ivy" = "own", "workgroup:hr" = "view" } }
"#,
    );
    refused(world.share("ed", "box:full", "joe", Level::View, FOR_GOOD), Guard::Sharing);
    world.share("ivy", "box:full", "joe", Level::View, FOR_GOOD).unwrap();
    let to_live = Fields { workspace: Some(Place::In(world.id("workspace:live"))), ..Fields::default() };
    refused(world.update("ivy", "box:full", to_live.clone()), Guard::Placing);
    world.update("ivy", "box:empty", to_live).unwrap();
    // It may hold notes, on which his role gives nothing.
    refused(world.join("joe", "joe", "hr", FOR_GOOD), Guard::GiveOnlyWhatYouHave);
}
