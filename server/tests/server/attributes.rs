//! Attributes and managers from commands, files and directories, and the workgroups that follow them.

use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    conditions::payments,
    importing::{import, says},
    process::{Server, succeed},
    program::{Program, installation, question},
    provider::Provider,
    scim::{ENTERPRISE, Scim},
};

const FINANCE: &str = r#"workgroups.finance.rule = [{ attribute = "subject.department", is = "Finance" }]"#;

async fn profile(admin: &Program, login: &str) -> Value {
    let user = admin.read(&format!("users/{login}")).await;
    json!([user["attributes"], user["manager"]])
}

#[tokio::test]
async fn a_change_of_department_is_one_revision_that_is_previewed_looked_back_on_and_undone() {
    let (_database, _server, admin) = payments().await;
    let edit = json!({ "attributes": { "department": "Finance" } });
    let effect = admin.change(Method::PATCH, "/api/v1/users/seller?dry_run=true", edit).await.json();
    assert!(effect["gainer_count"] == 1 && effect.to_string().contains("approve"), "{effect}");

    let before = grantbook_service::now().to_string();
    succeed(&mut admin.command(&["attribute", "set", "seller", "department=Finance", "regions=[south]"]));
    assert_eq!(admin.members("senior-finance").await, ["user:chief", "user:seller"]);
    let mut asked = question("seller", "approve", "invoice:1");
    assert_eq!(admin.post("/access/v1/evaluation", asked.clone()).await.json()["decision"], true);
    asked["context"] = json!({ "as_of": before });
    assert_eq!(admin.post("/access/v1/evaluation", asked).await.json()["decision"], false);

    let newest = admin.read("history?limit=1").await["items"][0].take();
    let told = newest.to_string();
    assert!(told.contains("department from “Sales” to “Finance”") && told.contains("senior-finance"), "{told}");
    admin.change(Method::POST, &format!("/api/v1/revisions/{}/undo", newest["revision"]), Value::Null).await;
    assert_eq!(admin.members("senior-finance").await, ["user:chief"]);
    assert!(succeed(&mut admin.command(&["attribute", "list", "seller"])).contains("Sales"));

    succeed(&mut admin.command(&["workgroup", "rule", "senior-finance", "subject.grade at_least 8"]));
    assert_eq!(admin.members("senior-finance").await, ["user:seller"]);
    succeed(&mut admin.command(&["attribute", "remove", "seller", "grade", "limit"]));
    succeed(&mut admin.command(&["user", "manager", "seller", "chief"]));
    assert_eq!(profile(&admin, "seller").await, json!([{ "department": "Sales" }, "chief"]));
    assert!(admin.members("senior-finance").await.is_empty());
}

#[tokio::test]
async fn a_table_and_an_ldif_file_fill_them() {
    let (_database, _server, admin) = installation(FINANCE).await;
    let file = "Login,Email,Department,Job Title,Manager,Pay grade,Sites\n\
        kim,kim@example.com,Finance,Clerk,LEE@example.com,3,north; south\n\
        lee,lee@example.com,Sales,,Some Body,7,\n";
    let mapping = ["--map", "Pay grade=number_attribute", "--map", "Sites=list_attribute"];
    says(import(&admin, file.replace(",7,", ",seven,"), &mapping), 2, &["Row 3", "“seven” is not a number"]);
    says(import(&admin, file, &mapping), 0, &["1 manager is left out, such as “Some Body”"]);
    let kims = json!({ "department": "Finance", "title": "Clerk", "pay_grade": 3, "sites": ["north", "south"] });
    assert_eq!(profile(&admin, "kim").await, json!([kims, "lee"]));
    assert_eq!(admin.members("finance").await, ["user:kim"]);

    let ldif = "dn: uid=max,dc=example\nuid: max\ndepartmentNumber: Finance\nmanager: UID=Zoe, dc=example\n\n\
        dn: uid=zoe,dc=example\nuid: zoe\ntitle: Chief\n";
    says(import(&admin, ldif, &[]), 0, &["2 users added"]);
    assert_eq!(profile(&admin, "max").await, json!([{ "department": "Finance" }, "zoe"]));
}

#[tokio::test]
async fn scim_fills_them_and_a_server_reads_those_that_were_stored_before() {
    let (database, server, admin, scim) = Scim::start().await;
    let rule = json!({ "name": "finance", "rule": [{ "attribute": "subject.department", "is": "Finance" }] });
    admin.change(Method::POST, "/api/v1/workgroups", rule).await;
    let lee = scim.create("/Users", json!({ "userName": "lee" })).await;
    let enterprise = json!({ "department": "Finance", "costCenter": "41", "manager": { "value": lee } });
    let kim = scim.create("/Users", json!({ "userName": "kim", "title": "Clerk", ENTERPRISE: enterprise })).await;
    let kims = json!({ "department": "Finance", "cost_center": "41", "title": "Clerk" });
    assert_eq!(profile(&admin, "kim").await, json!([kims, "lee"]));
    assert_eq!(admin.members("finance").await, ["user:kim"]);

    let by_hand = async |attributes: Value| {
        admin.send(Method::PATCH, "/api/v1/users/kim", json!({ "attributes": attributes })).await.status
    };
    assert_eq!([by_hand(json!({ "department": "Sales" })).await, by_hand(json!({ "desk": 4 })).await], [409, 200]);
    assert_eq!(scim.send(Method::PUT, &format!("/Users/{kim}"), json!({ "userName": "kim" })).await.status, 200);
    assert_eq!(profile(&admin, "kim").await, json!([{ "desk": 4 }, null]));
    assert!(admin.members("finance").await.is_empty());

    drop(server);
    let document = json!({ "userName": "lee", "active": true, ENTERPRISE: { "department": "Finance" } });
    let earlier =
        format!("UPDATE scim_documents SET is_mapped = false, document = '{document}' WHERE document LIKE '%lee%'");
    database.execute(&earlier).await;
    let server = Server::on(&database);
    assert_eq!(Program::administrator(&server, "default").members("finance").await, ["user:lee"]);
}

#[tokio::test]
async fn a_providers_claims_fill_them_at_each_sign_in() {
    let (_database, server, admin) = installation(&format!("{FINANCE}\nusers.lee.email = 'lee@example.com'")).await;
    let portal = Provider::start().await;
    let mapping = json!({ "grade": "hr.level as number", "sites": "sites as list", "title": "" });
    portal.connect(&admin, json!({ "create_users": true, "attributes": mapping })).await;
    let bare = json!({ "sub": "1", "preferred_username": "kim" });
    let full = json!({
        "sub": "1", "preferred_username": "kim", "department": "Finance", "title": "Clerk",
        "manager": "lee@example.com", "hr": { "level": "3" }, "sites": ["south", "north"],
    });
    let filled = json!([{ "department": "Finance", "grade": 3, "sites": ["north", "south"] }, "lee"]);
    for (claims, user_info, expected) in
        [(&full, 200, &filled), (&bare, 500, &filled), (&bare, 200, &json!([{}, null]))]
    {
        portal.user_info.lock().unwrap().0 = user_info;
        assert!(portal.sign_in(&server, claims.clone()).await.is_some());
        assert_eq!(profile(&admin, "kim").await, *expected);
        assert_eq!(admin.members("finance").await.len(), usize::from(*expected == filled));
    }
}
