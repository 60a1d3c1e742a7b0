//! The tables of users, roles and workgroups.

use grantbook_model::table::{LOCAL, Seen, Sort, TableQuery};

use crate::installation::Installation;

const POLICY: &str = r#"
roles = { Used = {}, Unused = {}, Idle = {}, Desk.permissions = [{ type = "user", actions = ["view"], reach = "all" }] }
users = { ana.roles = ["Desk"], ben = {}, cy = {}, gone = { active = false, roles = ["Idle"] } }
[workgroups]
inner.members = ["user:ben"]
outer = { members = ["workgroup:inner", "user:cy"], roles = ["Used"] }
empty = { roles = ["Idle"], members = [
    { member = "user:ana", expires = 2020-01-01T00:00:00Z },
    { member = "user:cy", expires = 2020-01-01T00:00:00Z },
] }
"#;

#[tokio::test]
async fn tables_sort_and_filter() {
    let installation = Installation::new(POLICY, &["ana"]).await;
    let ana = installation.sign_in("ana").await.request().await;
    let browser = installation.sign_in("admin").await;
    let admin = browser.request().await;
    let filling = "INSERT INTO last_sign_ins SELECT organization_id, id, now() - interval '100 days' FROM resources WHERE key = 'ben';
                   INSERT INTO second_factors SELECT organization_id, id, '', 1 FROM resources WHERE key = 'cy'";
    installation.database.execute(filling).await;
    let all = TableQuery::default;
    let used = Some(browser.id("role:Used").await);
    for (type_name, query, expected) in [
        ("user", TableQuery { descending: true, ..all() }, "gone cy ben ana admin"),
        ("user", TableQuery { sort: Sort::LastSeen, descending: true, ..all() }, "admin ana ben cy gone"),
        ("user", TableQuery { sort: Sort::SecondFactor, descending: true, ..all() }, "cy admin ana ben gone"),
        ("user", TableQuery { role: used, ..all() }, "ben cy"),
        ("user", TableQuery { role: used, second_factor: Some(false), ..all() }, "ben"),
        ("user", TableQuery { workgroup: Some(browser.id("workgroup:inner").await), ..all() }, "ben"),
        ("user", TableQuery { seen: Some(Seen::Lately), ..all() }, "admin ana"),
        ("user", TableQuery { seen: Some(Seen::Dormant), source: Some(LOCAL.to_owned()), ..all() }, "ben cy gone"),
        ("user", TableQuery { seen: Some(Seen::Never), ..all() }, "cy gone"),
        ("user", TableQuery { source: Some("SCIM".to_owned()), ..all() }, ""),
        ("role", TableQuery { held: Some(true), ..all() }, "Administrator Desk Used"),
        ("workgroup", TableQuery { sort: Sort::Size, descending: true, ..all() }, "Everyone outer inner empty"),
        ("workgroup", TableQuery { role: used, ..all() }, "inner outer"),
    ] {
        let rows = admin.table(type_name, &query).await.unwrap().rows.items;
        assert_eq!(rows.iter().map(|row| &*row.item.key).collect::<Vec<_>>().join(" "), expected, "{query:?}");
    }

    assert!(ana.table("user", &TableQuery { role: used, ..all() }).await.is_err(), "that role is hidden from her");
    let seen = format!("{:?}", ana.table("user", &all()).await.unwrap());
    assert!(seen.contains("outer") && !seen.contains("Used"), "{seen}");
}
