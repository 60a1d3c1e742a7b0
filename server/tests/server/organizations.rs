//! Several organizations on one installation, and templates.

use std::fs;

use grantbook_model::Template;
use reqwest::Method;
use serde_json::json;

use crate::{
    browser::Browser,
    policy_tests::SCENARIOS,
    process::{PASSWORD, grantbook, run},
    program::{Program, installation},
};

#[tokio::test]
async fn a_second_organization_has_its_own_logins_settings_and_keys() {
    let (database, server, first) = installation("resources.'application:ours' = {}").await;
    let command =
        |arguments: &[&str]| run(grantbook(&["organization"]).args(arguments).args(["--database-url", &database.url]));
    let created =
        command(&["create", "Second", "--name", "Second Works", "--template", "data-science", "--with-key"]).stdout;
    let lines: Vec<&str> = created.lines().collect();
    let (token, second) = (lines[1].rsplit('/').next().unwrap(), Program::new(&server, lines[3]));
    assert_eq!(command(&["list"]).stdout, "ID       NAME\ndefault\nsecond   Second Works\n");
    for bad in ["second", "two words"] {
        assert_eq!(command(&["create", bad]).code, 2);
    }

    let settings = [first.get("/api/v1/settings").await.json(), second.get("/api/v1/settings").await.json()];
    assert_eq!(settings.map(|it| it["shares_need_role"].clone()), [false, true]);
    assert!(
        !second.may("admin", "view", "application:ours").await
            && !second.may("admin", "manage_access", "organization:default").await
    );
    second.change(Method::POST, "/api/v1/resources/application", json!({ "id": "ours", "name": "Theirs" })).await;
    assert!(first.get("/api/v1/resources/application/ours").await.json()["name"].is_null());

    let (browser, other_password) = (Browser::anonymous(&server), "the other sample password");
    assert_eq!(browser.call("redeem_link", json!({ "token": token, "password": other_password })).await.status, 200);
    for (organization, password, status) in
        [("second", other_password, 200), ("default", PASSWORD, 200), ("second", PASSWORD, 400), ("", PASSWORD, 400)]
    {
        let attempt = json!({ "organization": organization, "login": "admin", "password": password });
        assert_eq!(browser.call("sign_in", attempt).await.status, status, "{organization}");
    }
}

#[tokio::test]
async fn each_template_is_its_scenarios_settings_types_and_roles() {
    for template in Template::ALL.into_iter().filter(|&it| it != Template::Blank) {
        let (_database, _server, admin) = installation("").await;
        admin.change(Method::POST, "/api/v1/template", json!({ "name": template.as_ref() })).await;
        let export = admin.get("/api/v1/policy?format=json").await.json();
        assert_eq!(export["users"].as_object().unwrap().len(), 1);

        let scenario = fs::read(format!("{SCENARIOS}/{}.toml", template.as_ref())).unwrap();
        assert!(
            admin.request(Method::POST, "/api/v1/policy").body(scenario).send().await.unwrap().status().is_success()
        );
        let whole = admin.get("/api/v1/policy?format=json").await.json();
        assert_eq!([&export["settings"], &export["types"]], [&whole["settings"], &whole["types"]]);
        for (name, role) in whole["roles"].as_object().unwrap() {
            assert_eq!(export["roles"][name]["permissions"], role["permissions"], "{name}");
        }
    }
}
