//! Microsoft's reference requests and the RFCs' examples. `docs/scim.md` explains each that is answered differently.

use std::{collections::HashMap, fs, path::PathBuf};

use reqwest::Method;
use serde_json::{Value, json};

use crate::scim::Scim;

fn sample(name: &str) -> Value {
    serde_json::from_slice(
        &fs::read(PathBuf::from(std::env::var("GRANTBOOK_SAMPLES").unwrap()).join("scim").join(name)).unwrap(),
    )
    .unwrap()
}

#[tokio::test]
#[ignore = "reads the public samples: make test-samples"]
async fn microsofts_requests_get_the_statuses_that_they_expect() {
    let (_database, _server, _, scim) = Scim::start().await;
    let (mut ids, mut differing) = (HashMap::<String, String>::new(), Vec::new());
    for (number, request) in sample("microsoft/requests.json").as_array().unwrap().iter().enumerate() {
        let fill = |text: &Value| {
            let text = text.as_str().unwrap_or_default().replace("${__UUID}", &number.to_string());
            ids.iter().fold(text, |text, (name, id)| text.replace(&format!("{{{{{name}}}}}"), id))
        };
        let answer = scim
            .send(request["method"].as_str().unwrap().parse().unwrap(), &fill(&request["path"]), fill(&request["body"]))
            .await;
        if request["expected_status"].as_u64().map_or(answer.status >= 300, |status| status != u64::from(answer.status))
        {
            differing.push(format!("{}: {}", request["name"].as_str().unwrap(), answer.status));
        }
        for name in request["saves_id_as"].as_array().unwrap() {
            ids.insert(name.as_str().unwrap().to_owned(), answer.json()["id"].as_str().unwrap_or_default().to_owned());
        }
    }
    assert_eq!(differing, ["Get ServiceProviderConfig: 404"]);
}

#[tokio::test]
#[ignore = "reads the public samples: make test-samples"]
async fn the_rfcs_requests_do_what_the_rfcs_say() {
    let (_database, _server, _, scim) = Scim::start().await;
    let example = |name: &str| sample(&format!("rfc-examples/rfc76{name}.json"));
    for name in [
        "43-8.1-user-minimal",
        "43-8.2-user-full",
        "43-8.3-enterprise_user",
        "44-3.3-user-post_request",
        "44-3.14-user-post_request",
    ] {
        let path = format!("/Users/{}", scim.create("/Users", example(name)).await);
        let (sent, kept) = (example(name), scim.get(&path).await);
        assert!(
            ["userName", "name", "emails", "addresses", "phoneNumbers"].iter().all(|it| sent[it] == kept[it]),
            "{name}: {kept}"
        );
        assert_eq!(scim.send(Method::DELETE, &path, "").await.status, 204);
    }

    let id = scim.create("/Users", example("43-8.2-user-full")).await;
    let other = scim.create("/Users", json!({ "userName": "other" })).await;
    let (user, group) =
        (format!("/Users/{id}"), format!("/Groups/{}", scim.create("/Groups", example("43-8.4-group")).await));
    let patch = async |path: &str, name: &str| {
        let mut text = example(&format!("44-3.5.2.{name}")).to_string();
        for (theirs, ours) in [
            ("2819c223-7f76-453a-919d-413861904646", &id),
            ("2819c223-7f76-...413861904646", &id),
            ("2819c223...919d-413861904646", &id),
            ("08e1d05d-121c-4561-8b96-473d93df9210", &other),
            ("08e1d05d...473d93df9210", &other),
        ] {
            text = text.replace(theirs, ours);
        }
        let answer = scim.send(Method::PATCH, path, text).await;
        assert_eq!(answer.status, 204, "{name}: {answer:?}");
        scim.get(path).await
    };
    let count = |list: &Value| list.as_array().map_or(0, Vec::len);
    for (name, members) in [
        ("1-patch_op-add_members", 1),
        ("2-patch_op-remove_one_member", 0),
        ("3-patch_op-replace_all_members", 2),
        ("2-patch_op-remove_and_add_one_member", 1),
        ("2-patch_op-remove_all_members", 0),
    ] {
        assert_eq!(count(&patch(&group, name).await["members"]), members, "{name}");
    }
    assert_eq!(count(&patch(&user, "1-patch_op-add_emails").await["emails"]), 2);
    assert_eq!(count(&patch(&user, "2-patch_op-remove_multi_complex_value").await["emails"]), 1);
    assert_eq!(count(&patch(&user, "3-patch_op-replace_all_email_values").await["emails"]), 2);
    for name in ["3-patch_op-replace_user_work_address", "3-patch_op-replace_street_address"] {
        let (addresses, value) = (
            patch(&user, name).await["addresses"].clone(),
            example(&format!("44-3.5.2.{name}"))["Operations"][0]["value"].clone(),
        );
        let has = |(name, value): (&String, &Value)| addresses[0][name] == *value;
        assert!(
            count(&addresses) == 2
                && value.as_object().map_or(addresses[0]["streetAddress"] == value, |parts| parts.iter().all(has)),
            "{name}: {addresses}"
        );
    }
    assert_eq!(scim.send(Method::PUT, &user, example("44-3.5.1-user-put_request")).await.json()["userName"], "bjensen");
    scim.create("/Groups", json!({ "displayName": "Smith Family" })).await;
    assert_eq!(scim.send(Method::POST, "/.search", example("44-3.4.3-search_request")).await.json()["totalResults"], 1);
    assert_eq!(
        scim.send(Method::POST, "/Bulk", example("44-3.7.2-bulk_request-temporary_identifier")).await.status,
        501
    );
}
