use grantbook_service::now;
use reqwest::Method;
use serde_json::{Value, json};

use crate::{
    browser::{Answer, Browser},
    process::{PASSWORD, Server, grantbook, serve, succeed},
    program::{Program, installation},
};

/// What an authenticator with this key shows so many steps from now.
pub fn code_of(key: &str, steps: i64) -> String {
    let secret = totp_rs::Secret::try_from_base32(key).unwrap();
    let at = now().micros() / 1_000_000 + steps * 30;
    totp_rs::Builder::new().with_secret(secret).build().unwrap().generate(at as u64).to_string()
}

fn code(enrolment: &Answer, steps: i64) -> String {
    code_of(enrolment.json()["must_enrol"]["secret"].as_str().unwrap(), steps)
}

async fn sign_in(server: &Server, login: &str, code: Option<&str>) -> Answer {
    Browser::anonymous(server).call("sign_in", json!({ "login": login, "password": PASSWORD, "code": code })).await
}

fn starts_session(answer: &Answer) -> bool {
    format!("{:?}", answer.headers).contains("grantbook_session")
}

async fn redeem(server: &Server, link: &str) -> Answer {
    let token = link.trim().rsplit('/').next().unwrap();
    Browser::anonymous(server).call("redeem_link", json!({ "token": token, "password": PASSWORD })).await
}

#[tokio::test]
async fn once_set_up_each_code_counts_once_and_guesses_run_out() {
    let (database, server, _) = installation("").await;
    let (browser, elsewhere) =
        (Browser::signed_in(&server, "default", "admin").await, Browser::signed_in(&server, "default", "admin").await);
    let set_up = async |password: &str, code: Option<String>| {
        browser.call("set_up_second_factor", json!({ "password": password, "code": code })).await
    };
    assert_eq!(set_up("not the password", None).await.status, 400);
    let enrolment = set_up(PASSWORD, None).await;
    assert!(starts_session(&sign_in(&server, "admin", None).await), "it is not on until its first code");
    assert_eq!(set_up(PASSWORD, Some(code(&enrolment, 5))).await.status, 400);
    let first = code(&enrolment, 0);
    let enrolled = set_up(PASSWORD, Some(first.clone())).await;
    assert!(browser.keeping(&enrolled).who().await.is_some() && elsewhere.who().await.is_none());

    let asked = sign_in(&server, "admin", None).await;
    assert!(asked.json() == "needs_code" && !starts_session(&asked));
    let (next, recovery) = (code(&enrolment, 1), enrolled.json()["enrolled"][0].as_str().unwrap().to_owned());
    for (code, passes) in [
        (&first, false),
        (&String::new(), false),
        (&next, true),
        (&next, false),
        (&recovery.to_uppercase(), true),
        (&recovery, false),
    ] {
        assert_eq!(starts_session(&sign_in(&server, "admin", Some(code)).await), passes, "{code}");
    }
    let (stored, spare) = (database.dump().await, enrolled.json()["enrolled"][1].as_str().unwrap().to_owned());
    assert!(!stored.contains(&spare) && !stored.contains(enrolment.json()["must_enrol"]["secret"].as_str().unwrap()));
    for _ in 0..9 {
        sign_in(&server, "admin", Some("wrong")).await;
    }
    assert_eq!(sign_in(&server, "admin", Some(&spare)).await.status, 429);

    let printed = succeed(&mut grantbook(&["recover", "--database-url", &database.url]));
    assert!(starts_session(&redeem(&server, &printed).await), "recovery removes it");
}

#[tokio::test]
async fn an_organization_can_require_it_and_no_link_gets_round_it() {
    let (database, server, admin) = installation("users.kim = {}").await;
    let (required, link) = (json!({ "require_second_factor": true }), async || {
        admin.post("/api/v1/users/kim/link", Value::Null).await.json()["url"].as_str().unwrap().to_owned()
    });
    let kim = Browser::anonymous(&server).keeping(&redeem(&server, &link().await).await);
    let keyless = Server::start(&mut serve(&["--database-url", &database.url]));
    assert_eq!(
        Program::administrator(&keyless, "default")
            .send(Method::PATCH, "/api/v1/settings", required.clone())
            .await
            .status,
        409
    );
    admin.change(Method::PATCH, "/api/v1/settings", required).await;
    assert!(kim.who().await.is_none() && !starts_session(&redeem(&server, &link().await).await));

    let enrolment = sign_in(&server, "kim", None).await;
    assert!(!starts_session(&enrolment));
    let kim = kim.keeping(&sign_in(&server, "kim", Some(&code(&enrolment, 0))).await);
    let kim = kim.keeping(&kim.call("change_password", json!({ "current": PASSWORD, "new": PASSWORD })).await);
    assert!(kim.who().await.is_some());
    admin.change(Method::DELETE, "/api/v1/users/kim/second-factor", Value::Null).await;
    assert!(kim.who().await.is_none());

    let enrolment = sign_in(&server, "kim", None).await;
    sign_in(&server, "kim", Some(&code(&enrolment, 0))).await;
    admin.change(Method::PATCH, "/api/v1/settings", json!({ "require_second_factor": false })).await;
    assert!(
        !starts_session(&redeem(&server, &link().await).await)
            && sign_in(&server, "kim", None).await.json() == "needs_code"
    );
}
