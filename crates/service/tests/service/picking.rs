//! What typed and pasted names mean, and where a role lets its holder create.

use grantbook_model::{
    Fields, Operation, Place,
    picking::{Picking, Purpose},
    views::Named,
};

use crate::installation::Installation;

fn keys(items: &[Named]) -> Vec<&str> {
    items.iter().map(|item| item.key.as_str()).collect()
}

#[tokio::test]
async fn names_are_found_as_people_type_and_paste_them() {
    let policy = r#"
    workgroups."Kim Lee".shares = { "user:lee" = "view" }
    [users]
    kim = { name = "Kim Lee", email = "k.lee@example.com" }
    zoe = { name = "Zoë Łęcka", email = "zoe@example.com" }
    lee = { name = "Lee, Ana" }
    mimic = { name = "kim" }
    "joana@example.com" = { name = "Joakim" }
    twin1 = { name = "Sam Twin" }
    twin2 = { name = "Sam Twin" }"#;
    let installation = Installation::new(policy, &["lee"]).await;
    let caller = installation.sign_in("lee").await.request().await;
    let picking = Picking { type_names: vec!["user".to_owned()], ..Picking::default() };
    for (text, found) in
        [("lecka zoe", &["zoe"][..]), ("ZOË", &["zoe"]), ("K.Lee@example.com", &["kim"]), ("k.lee@example", &[])]
    {
        assert_eq!(keys(&caller.offer(&picking, text).first), found, "{text}");
    }
    for (text, found, left) in [
        ("kim", &["kim"][..], &[][..]),
        ("Lee, Ana", &["lee"], &[]),
        ("lecka", &["zoe"], &[]),
        ("Sam Twin", &[], &["Sam Twin"]),
        ("ana@example.com", &[], &["ana@example.com"]),
        ("akim", &[], &["akim"]),
        ("Lee, Zoë <zoe@example.com>", &["zoe"], &[]),
        ("kim twin2", &["kim", "twin2"], &[]),
        ("Zoë <zoe@example.com>; twin1\nnobody, zo", &["zoe", "twin1"], &["nobody", "zo"]),
    ] {
        let matched = caller.match_names(&picking, text, true).unwrap();
        assert_eq!(keys(&matched.found), found, "{text}");
        assert_eq!([matched.unknown, matched.ambiguous].concat(), left, "{text}");
    }
    assert!(caller.match_names(&picking, &"kim,".repeat(501), true).is_err());
    let either = Picking { type_names: vec!["user".to_owned(), "workgroup".to_owned()], ..Picking::default() };
    assert_eq!(caller.match_names(&either, "Kim Lee", true).unwrap().ambiguous, ["Kim Lee"]);
}

/// A blueprint that is placed in DEV would count as in DEV when it is deployed to PROD.
#[tokio::test]
async fn only_a_limit_on_create_lets_its_holder_place_something_in_a_hidden_environment() {
    let policy = r#"
    types = { model = {}, blueprint = {} }
    resources = { "environment:QA" = {}, "environment:DEV" = {} }
    users.lead.roles = ["Lead"]
    [roles.Lead]
    permissions = [
      { type = "model", actions = ["*"], reach = "all", environments = ["QA"] },
      { type = "blueprint", actions = ["create"], reach = "all" },
      { type = "blueprint", actions = ["edit"], reach = "all", environments = ["DEV"] },
    ]"#;
    let installation = Installation::new(policy, &["lead"]).await;
    let admin = installation.sign_in("admin").await;
    let lead = installation.sign_in("lead").await.request().await;
    for (type_name, environment, is_allowed) in
        [("model", "QA", true), ("model", "DEV", false), ("blueprint", "DEV", false), ("blueprint", "QA", false)]
    {
        let purpose = Purpose::Placing(type_name.to_owned());
        let offered = lead.offer(
            &Picking { type_names: vec!["environment".to_owned()], purpose, with_deactivated: false },
            environment,
        );
        let place = Place::In(admin.id(&format!("environment:{environment}")).await);
        let fields = Fields { environment: Some(place), ..Fields::keyed(environment) };
        let created = lead.perform(&[Operation::Create { type_name: type_name.to_owned(), fields }]).await;
        assert_eq!([offered.total == 1, created.is_ok()], [is_allowed; 2], "{type_name} in {environment}");
    }
    assert_eq!(lead.first_placement("model", None).unwrap().environment.unwrap().key, "QA");
    assert_eq!(lead.first_placement("blueprint", None).unwrap().environment, None);
}
