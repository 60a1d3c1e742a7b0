//! Several servers on one database: never stale, and never two writes at once.

use grantbook_model::{ErrorKind, Expiry, Fields, Guard, Level, Operation, Share, Template};
use grantbook_service::{Founding, Service};
use grantbook_testkit::TestDatabase;

use crate::installation::{Browser, Installation};

const SHARED: &str = "users.kim = {}\n[resources.'application:a']";

#[tokio::test]
async fn a_change_on_one_server_binds_the_next_request_on_another() {
    let installation = Installation::new(SHARED, &["kim"]).await;
    let admin = installation.sign_in("admin").await;
    let kim = Browser { service: installation.second_server().await, ..installation.sign_in("kim").await };
    let (resource, holder) = (admin.id("application:a").await, admin.id("kim").await);
    for round in 0..100 {
        let share = (round % 2 == 0).then_some(Share::lasting(Level::View));
        admin.request().await.perform(&[Operation::SetShare { resource, holder, share }]).await.unwrap();
        assert_eq!(kim.request().await.detail(resource).await.is_ok(), share.is_some(), "round {round}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_administrators_who_remove_each_other_at_once_one_remains() {
    let installation = Installation::new("users.other.roles = ['Administrator']", &["other"]).await;
    let first = installation.sign_in("admin").await;
    let second = Browser { service: installation.second_server().await, ..installation.sign_in("other").await };
    let (role, scope) = (first.id("role:Administrator").await, installation.organization().await);
    let ids = [first.id("admin").await, first.id("other").await];
    let assign = |holder, expires| [Operation::SetAssignment { holder, role, scope, expires }];

    for round in 0..20 {
        // Each other in even rounds, themselves in odd ones.
        let victims = if round % 2 == 0 { [ids[1], ids[0]] } else { ids };
        let (callers, removals) =
            ([first.request().await, second.request().await], victims.map(|victim| assign(victim, None)));
        let results: [_; 2] = tokio::join!(callers[0].perform(&removals[0]), callers[1].perform(&removals[1])).into();
        let loser = results.iter().position(Result::is_err).unwrap();
        assert!(results[1 - loser].is_ok(), "round {round}: {results:?}");
        let guard = if round % 2 == 0 { Guard::WhoMayTry } else { Guard::AdministratorRemains };
        assert_eq!(results[loser].as_ref().unwrap_err().kind, ErrorKind::Refused(guard));

        let survivor = if victims[loser] == ids[0] { &first } else { &second };
        survivor.request().await.perform(&assign(victims[1 - loser], Some(Expiry::NEVER))).await.unwrap();
    }
}

#[tokio::test]
async fn a_write_is_judged_by_the_state_that_it_finds_under_the_lock() {
    let installation = Installation::new("users.other.roles = ['Administrator']", &["other"]).await;
    let (admin, other) = (installation.sign_in("admin").await, installation.sign_in("other").await);
    let (under_way, ids) = (other.request().await, [admin.id("other").await, admin.id("admin").await]);
    let [stop_other, stop_admin] = ids.map(|id| [Operation::Update { id, fields: Fields::activity(false) }]);
    admin.request().await.perform(&stop_other).await.unwrap();
    assert_eq!(under_way.perform(&stop_admin).await.unwrap_err().kind, ErrorKind::SignedOut);
}

#[tokio::test]
async fn without_the_database_there_is_no_answer_and_then_it_resumes() {
    let installation = Installation::new(SHARED, &[]).await;
    let admin = installation.sign_in("admin").await;
    installation.database.set_reachable(false).await;
    assert_eq!(admin.try_request().await.err().unwrap().kind, ErrorKind::Unavailable);
    assert_eq!(installation.service.warm_up().await.unwrap_err().kind, ErrorKind::Unavailable);
    assert!(!installation.service.is_ready().await);
    installation.database.set_reachable(true).await;
    assert!(installation.service.is_ready().await);
    admin.id("application:a").await;
}

#[tokio::test]
async fn a_database_put_back_to_another_history_is_noticed_at_the_same_revision() {
    let installation = Installation::new(SHARED, &[]).await;
    let admin = installation.sign_in("admin").await;
    admin.id("application:a").await;
    let restore = "UPDATE resources SET key = 'b', unique_key = 'b' WHERE key = 'a'; UPDATE organizations SET history_hash = 'other'";
    installation.database.execute(restore).await;
    admin.id("application:b").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn two_servers_started_at_once_migrate_and_found_once() {
    let database = TestDatabase::new().await;
    let start = async || {
        Service::open(&database.url).await.unwrap().found_first(&Founding::first(Template::Streaming)).await.unwrap()
    };
    let (one, other) = tokio::join!(start(), start());
    assert!(one != other);
    assert_eq!(database.texts("SELECT key FROM organizations").await, ["default"]);
}
