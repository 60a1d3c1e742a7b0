//! The SCIM server, as Entra and Okta use it.

use grantbook_testkit::TestDatabase;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::Answer,
    process::{Server, found},
    program::{Program, installation},
};

const POLICY: &str = r#"
roles.Provisioner.permissions = [{ type = "organization", actions = ["use_api", "provision"], reach = "all" }]
roles.Viewer.permissions = [{ type = "application", actions = ["view"], reach = "all" }]
users = { idp = { kind = "service", roles = ["Provisioner"] }, local.roles = ["API User"] }
resources."application:ledger" = {}
"#;
pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

pub struct Scim(pub Program);

impl Scim {
    pub async fn start() -> (TestDatabase, Server, Program, Scim) {
        let (database, server, admin) = installation(POLICY).await;
        let scim = Scim(admin.as_user("idp").await);
        (database, server, admin, scim)
    }

    pub async fn send(&self, method: Method, path: &str, body: impl ToString) -> Answer {
        Answer::to(
            self.0
                .request(method, &format!("/scim/v2{path}"))
                .header("content-type", "application/scim+json")
                .body(body.to_string()),
        )
        .await
    }

    pub async fn get(&self, path: &str) -> Value {
        self.send(Method::GET, path, "").await.json()
    }

    /// Its id.
    pub async fn create(&self, endpoint: &str, body: Value) -> String {
        let answer = self.send(Method::POST, endpoint, body).await;
        assert!(answer.status == 201 && answer.header("location") == answer.json()["meta"]["location"], "{answer:?}");
        answer.json()["id"].as_str().unwrap().to_owned()
    }

    async fn patch(&self, path: &str, operations: Value) {
        let answer = self.send(Method::PATCH, path, json!({ "Operations": operations })).await;
        assert_eq!(answer.status, 204, "{answer:?}");
    }

    async fn find(&self, query: &str) -> Vec<String> {
        let found = self.get(&format!("/Users?{query}")).await;
        found["Resources"]
            .as_array()
            .unwrap_or_else(|| panic!("{found}"))
            .iter()
            .map(|it| it["userName"].as_str().unwrap().to_owned())
            .collect()
    }
}

#[tokio::test]
async fn users_are_patched_in_entras_and_oktas_dialects() {
    let (database, _server, admin, scim) = Scim::start().await;
    let id = scim.create("/Users", json!({ "userName": "kim", "password": "hunter2hunter2", "name": { "givenName": "Kim", "familyName": "Old" } })).await;
    let path = format!("/Users/{id}");
    scim.patch(&path, json!([
        { "op": "Add", "path": "emails[type eq \"work\"].value", "value": "kim@example.com" },
        { "op": "Replace", "path": "emails[type eq \"work\"]", "value": { "value": "kim@example.com" } },
        { "op": "Replace", "path": "urn:example:custom:2.0:User:shoe", "value": "9" },
        { "op": "Add", "path": format!("{ENTERPRISE}:manager"), "value": "boss" },
        { "op": "replace", "value": { "id": id, "name.familyName": "New", format!("{ENTERPRISE}:department"): "Sales", "urn:ietf:params:scim:schemas:core:2.0:User:title": "Lead" } },
        { "op": "Replace", "path": "active", "value": "False" },
    ])).await;
    let (user, document) = (admin.read("users/kim").await, scim.get(&path).await);
    assert_eq!(
        [&user["name"], &user["email"], &user["active"], &user["source"]],
        [&json!("Kim New"), &json!("kim@example.com"), &json!(false), &json!("SCIM")]
    );
    assert_eq!(document["emails"], json!([{ "type": "work", "value": "kim@example.com" }]));
    assert_eq!(
        (&document[ENTERPRISE], &document["title"]),
        (&json!({ "department": "Sales", "manager": { "value": "boss" } }), &json!("Lead"))
    );
    assert!(!database.dump().await.contains("hunter2"));

    assert_eq!(scim.send(Method::PUT, &path, json!({ "userName": "kimberly" })).await.json()["active"], false);
    let half = json!({ "Operations": [{ "op": "replace", "path": "active", "value": true }, { "op": "replace", "path": "active", "value": "maybe" }] });
    assert_eq!(scim.send(Method::PATCH, &path, half).await.json()["scimType"], "invalidValue");
    assert_eq!(admin.read("users/kimberly").await["active"], false);
    scim.patch(&path, json!([{ "op": "replace", "value": { "active": true } }])).await;
    assert_eq!(admin.read("users/kimberly").await["active"], true);
}

#[tokio::test]
async fn members_are_removed_only_as_asked_and_become_access() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let mut ids = Vec::new();
    for login in ["a", "b", "c", "d"] {
        ids.push(scim.create("/Users", json!({ "userName": login })).await);
    }
    let local = admin.read("users/local").await["uid"].clone();
    let members: Vec<Value> = ids.iter().map(|id| json!({ "value": id })).chain([json!({ "value": local })]).collect();
    let group = scim.create("/Groups", json!({ "displayName": "ops", "members": members })).await;
    admin.change(Method::PUT, "/api/v1/workgroups/ops/roles/Viewer", Value::Null).await;
    assert!(
        admin.may("a", "view", "application:ledger").await && !admin.may("local", "view", "application:ledger").await
    );
    for (operation, left) in [
        (json!({ "op": "replace", "value": { "id": group, "displayName": "team" } }), 4),
        (json!({ "op": "Remove", "path": "members", "value": [] }), 4),
        (json!({ "op": "Remove", "path": "members", "value": [{ "$ref": null, "value": ids[0] }] }), 3),
        (json!({ "op": "remove", "path": format!("members[value eq \"{}\"]", ids[1]) }), 2),
        (json!({ "op": "add", "path": "members", "value": [{ "value": ids[2] }] }), 2),
        (json!({ "op": "remove", "path": "members.value", "value": ids[2] }), 1),
        (json!({ "op": "remove", "path": "members" }), 0),
    ] {
        scim.patch(&format!("/Groups/{group}"), json!([operation])).await;
        assert_eq!(admin.members("team").await, ["user:a", "user:b", "user:c", "user:d"][4 - left..], "{operation}");
    }
    assert!(!admin.may("a", "view", "application:ledger").await);
}

#[tokio::test]
async fn lists_are_filtered_and_paged_in_a_stable_order() {
    let (_database, _server, _, scim) = Scim::start().await;
    for (number, login) in ["e", "D", "c", "b", "a"].iter().enumerate() {
        let email =
            json!({ "type": if number < 2 { "work" } else { "home" }, "value": format!("{login}@example.com") });
        scim.create(
            "/Users",
            json!({ "userName": login, "externalId": format!("X{number}"), "active": number != 4, "emails": [email] }),
        )
        .await;
    }
    for (query, expected) in [
        ("startIndex=2&count=2", "D c"),
        ("startIndex=0&count=1", "e"),
        ("startIndex=9", ""),
        ("filter=USERNAME eq \"d\"", "D"),
        ("filter=userName eq \"local\"", ""),
        ("filter=externalId eq \"X2\"", "c"),
        ("filter=externalId eq \"x2\"", ""),
        ("filter=emails[type eq \"work\"].value sw \"d\"", "D"),
        ("filter=active eq false or emails co \"e@\" and not (title pr)", "e a"),
        ("filter=meta.created gt \"2020-01-01T00:00:00Z\"&startIndex=5", "a"),
    ] {
        assert_eq!(scim.find(query).await.join(" "), expected, "{query}");
    }
    let page = scim.get("/Users?filter=active eq true&count=1&startIndex=2").await;
    assert_eq!([&page["totalResults"], &page["startIndex"], &page["itemsPerPage"]], [4, 2, 1]);
    for filter in ["userName".to_owned(), "userName eq \"a".to_owned(), "(".repeat(4_000), "a is b".to_owned()] {
        assert_eq!(scim.get(&format!("/Users?filter={filter}")).await["scimType"], "invalidFilter");
    }
}

#[tokio::test]
async fn a_deleted_user_is_deactivated_and_whoever_is_created_next_is_somebody_new() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let user = json!({ "userName": "kim", "externalId": "one" });
    let id = scim.create("/Users", user.clone()).await;
    admin.change(Method::PUT, "/api/v1/users/kim/roles/Viewer", Value::Null).await;
    let export = admin.read("policy?format=json").await;
    let delete = async || scim.send(Method::DELETE, &format!("/Users/{id}"), "").await.status;
    assert_eq!((delete().await, delete().await, scim.find("").await.len()), (204, 404, 0));
    assert_eq!(admin.read("users/kim").await["active"], false);
    assert!(scim.create("/Users", user).await != id && !admin.may("kim", "view", "application:ledger").await);
    admin.change(Method::POST, "/api/v1/policy", export).await;
    assert!(!admin.may("kim", "view", "application:ledger").await, "nor does an earlier export mistake them");
}

#[tokio::test]
async fn what_is_read_back_is_true_and_what_is_accepted_is_applied() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let path = format!("/Users/{}", scim.create("/Users", json!({ "userName": "kim" })).await);
    let status =
        async |operation: Value| scim.send(Method::PATCH, &path, json!({ "Operations": [operation] })).await.status;
    let set_active =
        async |active: bool| admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": active })).await;
    set_active(false).await;
    assert!(scim.get(&path).await["active"] == false && scim.find("filter=active eq false").await == ["kim"]);
    assert_eq!(status(json!({ "op": "replace", "path": "active", "value": true })).await, 409);
    assert_eq!(status(json!({ "op": "replace", "path": "title", "value": "Lead" })).await, 204);
    assert_eq!(scim.send(Method::PUT, &path, json!({ "userName": "kim" })).await.json()["active"], false);
    set_active(true).await;

    assert_eq!(status(json!({ "op": "replace", "path": "activ", "value": false })).await, 400);
    assert_eq!(status(json!({ "op": "remove", "path": "groups" })).await, 400);
    let wrapped = json!({ "urn:ietf:params:scim:schemas:core:2.0:User": { "active": false } });
    assert_eq!(status(json!({ "op": "replace", "value": wrapped })).await, 204);
    assert_eq!(admin.read("users/kim").await["active"], false);
}

#[tokio::test]
async fn it_is_locked_and_reaches_only_its_own() {
    let (database, server, admin, scim) = Scim::start().await;
    found(&database, "other", "", &[]).await;
    let (user, group) = (
        scim.create("/Users", json!({ "userName": "classified" })).await,
        scim.create("/Groups", json!({ "displayName": "classified" })).await,
    );
    let local = admin.read("users/admin").await["uid"].as_str().unwrap().to_owned();
    let (anonymous, nobody, foreigner) = (
        Scim(Program::new(&server, "")),
        Scim(admin.as_user("local").await),
        Scim(Program::administrator(&server, "other")),
    );
    let body = json!({ "userName": "x", "displayName": "x", "Operations": [{ "op": "replace", "path": "active", "value": false }] });
    for method in [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE] {
        for path in
            ["/Users", "/Groups", "/.search", "/Schemas", &format!("/Users/{user}"), &format!("/Groups/{group}")]
        {
            assert_eq!(anonymous.send(method.clone(), path, &body).await.status, 401);
            assert_eq!(nobody.send(method.clone(), path, &body).await.status, 403);
            assert!(!foreigner.send(method.clone(), path, &body).await.text.contains("classified"));
        }
        assert!([404, 405].contains(&scim.send(method, &format!("/Users/{local}"), &body).await.status));
    }
    assert_eq!(scim.find("filter=active eq true").await, ["classified"]);
    assert_eq!(scim.get(&format!("/Groups/{group}")).await["displayName"], "classified");

    let create = async |login: &str| scim.send(Method::POST, "/Users", json!({ "userName": login })).await.status;
    assert_eq!([create("LOCAL").await, create("Classified").await], [409, 409]);
    admin.change(Method::PATCH, "/api/v1/settings", json!({ "scim_adopt": true })).await;
    assert_eq!([create("local").await, create("admin").await, create("idp").await], [201, 409, 409]);
}

#[tokio::test]
async fn a_leaver_comes_back_with_their_own_external_id_or_none_and_not_with_another() {
    let (_database, _server, admin, scim) = Scim::start().await;
    let id = scim.create("/Users", json!({ "userName": "kim", "externalId": "first" })).await;
    let path = format!("/Users/{id}");
    for (external_id, status) in [(json!("second"), 409), (json!("first"), 200), (Value::Null, 200)] {
        scim.patch(&path, json!([{ "op": "replace", "path": "active", "value": false }])).await;
        let back = json!({ "userName": "kim", "externalId": external_id, "active": true });
        assert_eq!(scim.send(Method::PUT, &path, back).await.status, status, "{external_id}");
        assert_eq!(admin.read("users/kim").await["active"], status == 200);
    }
}
