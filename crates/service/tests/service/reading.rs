//! Lists are whole and ordered, and what a caller may not view is absent from all of them.

use grantbook_model::{
    ErrorKind, Level,
    views::{Query, Relation},
};
use strum::VariantArray;

use crate::installation::Installation;

#[tokio::test]
async fn pages_hold_every_item_once_in_order_even_with_equal_names() {
    let resources: String =
        (0..100).map(|number| format!("'application:{number}'.name = '{}'\n", ["b", "A", "é"][number % 3])).collect();
    let installation = Installation::new(&format!("[resources]\n{resources}"), &[]).await;
    let admin = installation.sign_in("admin").await.request().await;
    let page = |page| admin.list("application", &Query { page, ..Query::default() }).unwrap().cards;
    let items: Vec<_> = (0..5)
        .flat_map(|number| page(number).items)
        .map(|card| (card.item.name.to_lowercase(), card.item.id))
        .collect();
    assert!(items.len() == 100 && items.is_sorted_by(|a, b| a < b));
    assert_eq!(page(usize::MAX), page(4));
    assert_eq!(
        admin.list("application", &Query { search: "E\u{301}".to_owned(), ..Query::default() }).unwrap().cards.total,
        33
    );
}

const HIDDEN: &str = r#"
roles.hidden-role.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
roles.Auditor.permissions = [{ type = "organization", actions = ["read_audit", "check_access"], reach = "all" }]
[users]
kim.roles = ["Auditor"]
lee = { email = "lee@example.com", roles = ["hidden-role"], shares = { "user:kim" = "view" } }
mia.email = "hidden-address@example.com"
hidden-user.active = false
[workgroups]
seen = { members = ["workgroup:closed", "user:hidden-user"], roles = ["hidden-role"], shares = { "user:kim" = "view" } }
closed = { members = ["user:mia"], description = "hidden-description" }
[workspaces.hidden-workspace]
[resources]
"environment:hidden-environment" = {}
"application:hidden-application".shares = { "workgroup:seen" = "own", "user:lee" = "own" }
[resources."application:mine"]
workspace = "hidden-workspace"
environment = "hidden-environment"
shares = { "user:kim" = "own", "user:hidden-user" = "own", "workgroup:closed" = "view", "workspace:hidden-workspace" = "view" }
"#;

#[tokio::test]
async fn what_a_caller_may_not_view_is_in_no_answer() {
    let installation = Installation::new(HIDDEN, &["kim"]).await;
    let (admin, kim) = (installation.sign_in("admin").await, installation.sign_in("kim").await);
    let mut ids = Vec::new();
    for reference in ["application:mine", "workgroup:seen", "user:lee"] {
        ids.push(admin.id(reference).await);
    }
    for (browser, sees_hidden) in [(&kim, false), (&admin, true)] {
        let (caller, all) = (browser.request().await, Query::default());
        let types: Vec<String> = caller.types().iter().map(|it| it.name.to_string()).collect();
        let mut answers = format!(
            "{:?}",
            (caller.viewer(), caller.search(&all), caller.shared_with_me(&all), caller.compare_roles(&all))
        );
        answers += &format!(
            "{:?}",
            (
                caller.pick(&types, "hidden", true),
                caller.search(&Query { search: "hidden".to_owned(), ..all.clone() }).unwrap().total
            )
        );
        answers.extend(types.iter().map(|name| format!("{:?}", caller.list(name, &all))));
        for &id in &ids {
            answers += &format!(
                "{:?}",
                (
                    caller.detail(id).await.unwrap(),
                    caller.deletion(id),
                    caller.log(Some(id), &Default::default(), 0).await.unwrap()
                )
            );
            answers.extend(
                Relation::VARIANTS.iter().map(|&relation| format!("{:?}", caller.related(id, relation, &all).unwrap())),
            );
        }
        assert_eq!(answers.contains("hidden-"), sees_hidden, "{answers}");
    }

    let kim = kim.request().await;
    assert_eq!(kim.pick(&["user".to_owned()], "hidden", false).total, 0, "a picker searches names and logins only");
    let members = kim.related(ids[1], Relation::Members, &Query::default()).unwrap();
    assert_eq!(members.items.iter().map(|row| (&*row.item.key, row.people)).collect::<Vec<_>>(), [("closed", None)]);
    assert_eq!(kim.detail(admin.id("workgroup:closed").await).await.unwrap_err().kind, ErrorKind::NotFound);
}

#[tokio::test]
async fn a_sharer_is_warned_when_the_recipients_roles_would_not_let_them_use_it() {
    let policy = r#"
settings.shares_need_role = true
roles.Reader.permissions = [{ type = "application", actions = ["view"], reach = "shared" }]
users = { reader.roles = ["Reader"], plain = {} }
workgroups.both.members = ["user:reader", "user:plain"]
resources."application:a" = {}"#;
    let installation = Installation::new(policy, &[]).await;
    let admin = installation.sign_in("admin").await;
    let resource = admin.id("application:a").await;
    for (holder, level, is_warned) in [
        ("reader", Level::View, false),
        ("reader", Level::Edit, true),
        ("plain", Level::View, true),
        ("workgroup:both", Level::View, true),
    ] {
        let advice = admin.request().await.share_advice(resource, admin.id(holder).await, level).unwrap();
        assert_eq!(advice.warning.is_some(), is_warned, "{holder} {level:?}");
    }
}
