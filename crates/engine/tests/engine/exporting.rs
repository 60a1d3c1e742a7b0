//! An export, applied to an empty organization, gives the same export and the same answers.

use grantbook_engine::{Graph, policy};
use grantbook_formats::policy::{Format, read, write};
use grantbook_model::{Change, Settings, names};
use grantbook_testkit::random::Generator;

use crate::world::*;

fn round_trip(graph: &Graph, format: Format) -> Graph {
    let text = write(&policy::export(graph), format);
    let (copy, _) = policy::standalone(&read(text.as_bytes()).unwrap(), now()).unwrap();
    assert_eq!(write(&policy::export(&copy), format), text);
    copy
}

#[test]
fn random_organizations_survive_a_round_trip() {
    for seed in 0..30 {
        let mut graph = Generator::new(seed, vec![year(2020), year(2040)]).organization();
        // Shares made before `share_with` was narrowed cannot be made again.
        let after = Settings { share_with: Settings::default().share_with, ..graph.settings().clone() };
        graph.apply(&Change::Settings { before: Settings::default(), after });
        let copy = round_trip(&graph, if seed % 2 == 0 { Format::Toml } else { Format::Json });
        for (user, resource) in graph.all_of(names::USER).flat_map(|user| graph.resources().map(move |it| (user, it))) {
            for action in &graph.resource_type(&resource.type_name).unwrap().actions {
                let reference = resource.reference();
                let question = question(&user.key, &action.name, &reference);
                assert_eq!(copy.check(&question, now()), graph.check(&question, now()), "seed {seed}: {question:?}");
            }
        }
    }
}

#[test]
fn odd_text_survives_a_round_trip() {
    let world = World::new(
        r#"
types."a.b" = { stored = false, owner = { property = "by", matches = "login" } }
types.application.actions = { share = "edit" }
users.'q"u\o.te = [x] # ש' = { description = "two\nlines\t'''", name = "00123" }
resources."application: x:y: z " = {}
"#,
    );
    for format in [Format::Toml, Format::Json] {
        assert!(round_trip(&world.graph, format).find("application", " x:y: z ").is_some());
    }
}
