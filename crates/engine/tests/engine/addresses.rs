//! Which resources decide a request at the gate, and who may change that.

use grantbook_engine::{Reversal, gate::Destination};
use grantbook_model::{ErrorKind, Fields, Operation, limits};

use crate::world::*;

const SITE: &str = r#"
roles.Maker.permissions = [{ type = "application", actions = ["create"], reach = "all" }]
roles.Operator.permissions = [
    { type = "organization", actions = ["manage_settings"], reach = "all" },
    { type = "application", actions = ["view"], reach = "all" },
]
[users]
kim.roles = ["Maker"]
operator.roles = ["Operator"]
[resources]
"application:portal" = { address = "https://apps.example.com", shares = { "user:kim" = "own" } }
"application:payroll" = { address = "https://apps.example.com/payroll/", shares = { "user:kim" = "own" } }
"application:open" = { address = "https://apps.example.com/payroll/Open", address_writes = "run" }
"application:lonely" = { address = "http://other.example.com:8080/lonely/", shares = { "user:kim" = "own" } }
"application:wiki".address = "https://apps.example.com/payroll/Open/wiki/"
"application:spare".shares = { "user:kim" = "own" }
"#;

fn deciders(world: &World, url: &str) -> String {
    let guarding = world.graph.guarding(&Destination::of_url(url).unwrap()).unwrap_or_default();
    let mut keys: Vec<&str> = guarding.iter().map(|guarded| guarded.resource.key.as_str()).collect();
    keys.sort_unstable();
    keys.join(" ")
}

fn address(url: &str) -> Fields {
    Fields { address: Some(url.to_owned()), ..Fields::default() }
}

#[test]
fn the_longest_address_decides_under_every_reading() {
    let world = World::new(SITE);
    for (path, expected) in [
        ("/", "portal"),
        ("/payrolls", "portal"),
        ("/wiki?next=/../payroll/", "portal"),
        ("/wiki/My%20Caf%C3%A9%2F100%25.txt;v=1", "portal"),
        ("/payroll", "payroll"),
        ("/payroll/2030/", "payroll"),
        ("/payroll/Open/x", "open"),
        ("/payroll/open/x", "open payroll"),
        ("/Payroll/", "payroll portal"),
        ("/%70ayroll/", "payroll portal"),
        ("/%2570ayroll/", "payroll portal"),
        ("/%EF%BD%90ayroll/", "payroll portal"),
        ("/wiki/../payroll/", "payroll portal"),
        ("/./payroll/", "payroll portal"),
        ("/wiki/%2e%2E/payroll/", "payroll portal"),
        ("/wiki%2f..%2fpayroll/", "payroll portal"),
        ("/wiki/a%2fb/%2e%2e/%2e%2e/payroll/", "payroll portal"),
        ("/wiki%5c..%5cpayroll/", "payroll portal"),
        ("/wiki\\..\\payroll/", "payroll portal"),
        ("/wiki/..;/payroll/", "payroll portal"),
        ("/wiki/.%09./payroll/", "payroll portal"),
        ("/wiki//../payroll/", "payroll portal"),
        ("//payroll/", "payroll portal"),
        ("//host/payroll/", "payroll portal"),
        ("/payroll;x/2030", "payroll portal"),
        ("/payroll%3Bx/2030", "payroll portal"),
        ("/payroll%00.png", "payroll portal"),
        ("/payroll%3F.png", "payroll portal"),
        ("/payroll#x", "payroll portal"),
        ("/payroll./", "payroll portal"),
        ("/payroll%20/", "payroll portal"),
        ("/payroll/Open/../secret", "open payroll"),
        ("/payroll/Open/W%C4%B1k%C4%B0/", "open wiki"),
    ] {
        assert_eq!(deciders(&world, &format!("https://apps.example.com{path}")), expected, "{path}");
    }
    assert_eq!(deciders(&world, "https://APPS.example.com:443/"), "portal");
    assert_eq!(deciders(&world, "http://other.example.com:8080/lonely/a/../b"), "lonely");
    for nowhere in [
        "http://apps.example.com/",
        "https://apps.example.com:8443/",
        "https://apps.example.com./",
        "https://kim@apps.example.com/",
        "https://apps.example.com\\@other.example.com/",
        "http://other.example.com/lonely/",
        "http://other.example.com:8080/",
        "http://other.example.com:8080/Lonely/",
        "http://other.example.com:8080/lonely/../x",
        "http://other.example.com:8080/lonely/%2e%2e%2fx",
        &format!("https://apps.example.com/{}", "a".repeat(limits::GATE_PATH_BYTES)),
        &format!("https://apps.example.com/{}/%41;b//c/../d.", "\u{fdfa}".repeat(2_600)),
        &format!("https://apps.example.com/%{}41", "25".repeat(limits::PATH_READINGS)),
    ] {
        assert_eq!(deciders(&world, nowhere), "", "{nowhere}");
    }
}

#[test]
fn an_address_is_plain_and_has_one_resource() {
    let mut world = World::new(SITE);
    for bad in [
        "apps.example.com",
        "javascript://apps.example.com/",
        "https://*.example.com/",
        "https://kim@example.com/",
        "https://example.com/?a",
        "https://example.com/a/../b",
        "https://example.com//",
        "https://example.com/a%2fb",
        "https://example.com/a;b",
        "https://example.com/.grantbook/",
        "https://example.com:80/",
        "https://exam\nple.com/",
        &format!("https://example.com{}", "/a".repeat(limits::ADDRESS_SEGMENTS + 1)),
    ] {
        fails(world.update("admin", "application:spare", address(bad)), ErrorKind::Invalid);
    }
    for taken in ["https://APPS.example.com:443", "http://apps.example.com/", "https://apps.example.com/PAYROLL"] {
        fails(world.update("admin", "application:spare", address(taken)), ErrorKind::Duplicate);
    }
    fails(world.update("admin", "kim", address("https://example.com/")), ErrorKind::Invalid);
    let writes = |action: &str| Fields { address_writes: Some(action.to_owned()), ..Fields::default() };
    fails(world.update("admin", "application:spare", writes("edit")), ErrorKind::Invalid);
    fails(world.update("admin", "application:portal", writes("fly")), ErrorKind::Invalid);

    world.apply("admin", "types.application.actions.fly = 'edit'", false).unwrap();
    world.update("admin", "application:portal", writes("fly")).unwrap();
    assert!(world.apply("admin", "types.application.actions = {}", false).unwrap_err().message.contains("address"));

    let passing =
        "[resources]\n'application:spare'.address = 'https://apps.example.com/'\n'application:portal'.address = ''";
    world.apply("admin", passing, false).unwrap();
    assert_eq!(deciders(&world, "https://apps.example.com/"), "spare");
    let swap = "[resources]\n'application:spare'.address = 'https://apps.example.com/payroll'\n'application:payroll'.address = 'https://apps.example.com'";
    world.apply("admin", swap, false).unwrap();
    assert_eq!(deciders(&world, "https://apps.example.com/"), "payroll");
    let successor = "users.admin = {}\nresources.'application:successor'.address = 'https://apps.example.com/'";
    fails(world.apply("admin", successor, false), ErrorKind::Duplicate);
    world.apply("admin", successor, true).unwrap();
    assert_eq!(deciders(&world, "https://apps.example.com/"), "successor");
}

#[test]
fn only_manage_settings_changes_which_resource_decides() {
    let mut world = World::new(SITE);
    let new = address("https://apps.example.com/payroll/2030/");
    fails(world.update("kim", "application:spare", new.clone()), ErrorKind::Forbidden);
    fails(
        world.create("kim", "application", Fields { key: Some("new".to_owned()), ..new.clone() }),
        ErrorKind::Forbidden,
    );
    fails(world.update("kim", "application:payroll", address("")), ErrorKind::Forbidden);
    fails(world.delete("kim", "application:payroll"), ErrorKind::Forbidden);
    let writes = Fields { address_writes: Some("run".to_owned()), ..Fields::default() };
    fails(world.update("kim", "application:payroll", writes), ErrorKind::Forbidden);

    let read_back = Fields { name: Some("Pay".to_owned()), ..address("https://apps.example.com/payroll") };
    world.update("kim", "application:payroll", read_back).unwrap();
    world.delete("kim", "application:lonely").unwrap();
    fails(
        world.update("operator", "application:spare", Fields { name: Some("Mine".to_owned()), ..new.clone() }),
        ErrorKind::Forbidden,
    );

    let setting = Operation::Update { id: world.id("application:spare"), fields: new };
    let reversal = Reversal::of(&world.changes_of("operator", &setting));
    fails(world.draft("kim", |draft| draft.undo(&reversal)), ErrorKind::Forbidden);
    world.draft("operator", |draft| draft.undo(&reversal)).unwrap();
    assert_eq!(deciders(&world, "https://apps.example.com/payroll/2030/"), "payroll");
}

#[test]
fn undo_brings_back_no_address_that_another_has_taken() {
    let mut world = World::new(SITE);
    let deletion = Operation::Delete { id: world.id("application:payroll"), heir: None };
    let reversal = Reversal::of(&world.changes_of("admin", &deletion));
    world.update("admin", "application:spare", address("https://apps.example.com/payroll/")).unwrap();
    fails(world.draft("admin", |draft| draft.undo(&reversal)), ErrorKind::Duplicate);
}
