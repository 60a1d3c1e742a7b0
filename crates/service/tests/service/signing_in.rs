//! Passwords, links, sessions and throttling.

use grantbook_model::{ErrorKind, Expiry, Field, Fields, Guard, Operation, Template, views::SetUp};
use grantbook_service::Service;
use grantbook_testkit::TestDatabase;

use crate::installation::{Browser, Installation, PASSWORD};

const PEOPLE: &str = r#"
roles.Desk.permissions = [{ type = "user", actions = ["*"], reach = "all" }]
[users]
kim = {}
desk.roles = ["Desk"]
invited = {}
idle.active = false
robot.kind = "service"
"#;
const NEW_PASSWORD: &str = "another sample password";

async fn is_signed_in(browser: &Browser) -> bool {
    browser.try_request().await.inspect_err(|error| assert_eq!(error.kind, ErrorKind::SignedOut)).is_ok()
}

#[tokio::test]
async fn every_failed_sign_in_gets_the_same_answer() {
    let installation = Installation::new(PEOPLE, &["kim"]).await;
    let mut browser = Browser::new(&installation.service, 1);
    let wrong = browser.sign_in("kim", "wrong").await.unwrap_err();
    for login in ["nobody", "invited", "idle", "robot", "", "a\0b", &"x".repeat(100_000)] {
        for password in [PASSWORD, ""] {
            assert_eq!(browser.sign_in(login, password).await.unwrap_err(), wrong);
        }
    }
    browser.sign_in(" KIM ", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn guesses_are_throttled_and_a_stranger_cannot_lock_an_account_out() {
    let installation = Installation::new(PEOPLE, &["kim"]).await;
    let mut own = installation.sign_in("kim").await;
    for login in ["kim", "nobody"] {
        // At the owner's own address, and with a new cookie each time.
        let stranger = || Browser::new(&installation.service, 1);
        for _ in 0..10 {
            assert_eq!(stranger().sign_in(login, "wrong").await.unwrap_err().kind, ErrorKind::Invalid);
        }
        assert_eq!(stranger().sign_in(login, PASSWORD).await.unwrap_err().kind, ErrorKind::Throttled);
    }
    own.sign_in("kim", PASSWORD).await.unwrap();
    Browser::new(&installation.service, 2).sign_in("kim", PASSWORD).await.unwrap();

    installation.database.execute("UPDATE throttles SET expires_at = now() - interval '1 second'").await;
    Browser::new(&installation.service, 1).sign_in("kim", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn one_address_cannot_try_a_password_on_every_account() {
    let installation = Installation::new(PEOPLE, &["kim"]).await;
    let mut sprayer = Browser::new(&installation.service, 9);
    for number in 0..100 {
        assert_eq!(sprayer.sign_in(&format!("user{number}"), "wrong").await.unwrap_err().kind, ErrorKind::Invalid);
    }
    assert_eq!(sprayer.sign_in("kim", PASSWORD).await.unwrap_err().kind, ErrorKind::Throttled);
}

#[tokio::test]
async fn signing_in_gives_a_new_id_and_ends_the_old_one() {
    let installation = Installation::new(PEOPLE, &["kim"]).await;
    let planted = installation.sign_in("kim").await;
    let mut victim = planted.clone();
    victim.sign_in("admin", PASSWORD).await.unwrap();
    assert_ne!(victim.cookie, planted.cookie);
    assert!(is_signed_in(&victim).await && !is_signed_in(&planted).await);
}

#[tokio::test]
async fn a_sign_in_ends_when_idle_and_when_old_and_use_keeps_it_from_idling() {
    let installation = Installation::new(PEOPLE, &[]).await;
    let age = async |column: &str, by: &str| {
        installation.database.execute(&format!("UPDATE sign_ins SET {column} = {column} - interval '{by}'")).await
    };
    let browser = installation.sign_in("admin").await;
    for _ in 0..2 {
        age("seen_at", "7 hours").await;
        assert!(is_signed_in(&browser).await);
    }
    age("seen_at", "8 hours").await;
    assert!(!is_signed_in(&browser).await);

    let browser = installation.sign_in("admin").await;
    age("started_at", "7 days").await;
    assert!(!is_signed_in(&browser).await);
    installation.service.remove_expired().await.unwrap();
    assert!(installation.database.texts("SELECT data FROM sign_ins").await.is_empty());
}

#[tokio::test]
async fn a_request_in_flight_cannot_revive_an_ended_sign_in() {
    let installation = Installation::new(PEOPLE, &[]).await;
    let (stolen, own) = (installation.sign_in("admin").await, installation.sign_in("admin").await);
    let in_flight = stolen.session();
    in_flight.insert("anything", 1).await.unwrap();
    own.request().await.end_other_sign_ins(None).await.unwrap();
    in_flight.save().await.unwrap();
    assert!(!is_signed_in(&stolen).await && is_signed_in(&own).await);
}

#[tokio::test]
async fn deactivation_ends_sign_ins_and_links_for_good() {
    let installation = Installation::new(PEOPLE, &["kim"]).await;
    let (admin, mut kim) = (installation.sign_in("admin").await, installation.sign_in("kim").await);
    let id = admin.id("kim").await;
    let link = admin.request().await.issue_link(id).await.unwrap();
    for active in [false, true] {
        admin.request().await.perform(&[Operation::Update { id, fields: Fields::activity(active) }]).await.unwrap();
        assert!(!is_signed_in(&kim).await);
        assert_eq!(kim.redeem(&link.token, NEW_PASSWORD).await.unwrap_err().kind, ErrorKind::NotFound);
    }
    kim.sign_in("kim", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn a_link_works_once_for_a_time_and_only_the_newest() {
    let installation = Installation::new(PEOPLE, &["kim"]).await;
    let (admin, old_sign_in) = (installation.sign_in("admin").await, installation.sign_in("kim").await);
    let id = admin.id("kim").await;
    let issue = async || admin.request().await.issue_link(id).await.unwrap().token;
    let mut kim = Browser::new(&installation.service, 2);

    let expired = issue().await;
    installation.database.execute("UPDATE links SET expires_at = now() - interval '1 second'").await;
    assert!(kim.redeem(&expired, NEW_PASSWORD).await.is_err());
    let (replaced, newest) = (issue().await, issue().await);
    assert!(kim.redeem(&replaced, NEW_PASSWORD).await.is_err());
    assert_eq!(kim.redeem(&newest, "short").await.unwrap_err().field, Some(Field::Password));

    let mut rival = kim.clone();
    let (one, other) = tokio::join!(kim.redeem(&newest, NEW_PASSWORD), rival.redeem(&newest, NEW_PASSWORD));
    assert!(one.is_ok() != other.is_ok());
    assert!(!is_signed_in(&old_sign_in).await && kim.sign_in("kim", PASSWORD).await.is_err());
    kim.sign_in("kim", NEW_PASSWORD).await.unwrap();
}

#[tokio::test]
async fn a_link_is_no_way_into_an_account_that_is_or_becomes_stronger() {
    let installation = Installation::new(PEOPLE, &["desk"]).await;
    let (admin, mut desk) = (installation.sign_in("admin").await, installation.sign_in("desk").await);
    let refusal = desk.request().await.issue_link(admin.id("admin").await).await.err().unwrap();
    assert_eq!(refusal.kind, ErrorKind::Refused(Guard::NoTakeover));

    let (holder, role) = (admin.id("invited").await, admin.id("role:Administrator").await);
    let link = desk.request().await.issue_link(holder).await.unwrap();
    let promotion = Operation::SetAssignment {
        holder,
        role,
        scope: installation.organization().await,
        expires: Some(Expiry::NEVER),
    };
    admin.request().await.perform(&[promotion]).await.unwrap();
    assert_eq!(desk.redeem(&link.token, NEW_PASSWORD).await.unwrap_err().kind, ErrorKind::NotFound);
}

#[tokio::test]
async fn the_database_holds_no_secret() {
    let installation = Installation::new(PEOPLE, &[]).await;
    let admin = installation.sign_in("admin").await;
    let link = admin.request().await.issue_link(admin.id("kim").await).await.unwrap();
    let (dump, cookie) = (installation.database.dump().await, admin.cookie.unwrap());
    for secret in
        [PASSWORD, &link.token, &cookie.to_string(), &hex::encode(cookie.0.to_le_bytes()), &admin.client.browser_token]
    {
        assert!(!dump.contains(secret));
    }
    assert_eq!(dump.matches("$argon2id$").count(), 1, "one hash, in the table of passwords and not in the history");
}

#[tokio::test]
async fn the_first_start_link_founds_one_organization() {
    let database = TestDatabase::new().await;
    let service = Service::open(&database.url).await.unwrap();
    let token = service.new_setup_token().await.unwrap().unwrap();
    let browser = Browser::new(&service, 1);
    let set_up = async |token: &str, login: &str| {
        let [token, organization, login, password] = [token, "Example Works", login, PASSWORD].map(str::to_owned);
        service
            .set_up(
                &browser.session(),
                &browser.client,
                &SetUp { token, organization, login, password, template: Template::Streaming },
            )
            .await
    };
    assert_eq!(set_up("guess", "boss").await.unwrap_err().kind, ErrorKind::NotFound);
    assert_eq!(set_up(&token, " ").await.unwrap_err().field, Some(Field::Key));
    set_up(&token, "boss").await.unwrap();
    assert_eq!(set_up(&token, "thief").await.unwrap_err().kind, ErrorKind::NotFound);
    assert_eq!(service.new_setup_token().await.unwrap(), None);
}
