//! Every change is recorded: replaying the history gives the same graph as loading the tables.

use std::collections::BTreeSet;

use grantbook_engine::Graph;
use grantbook_model::{
    Change, ChangeKind, ErrorKind, Expiry, Fields, Operation, OperationKind,
    connection::{ConnectionEdit, Oidc, Protocol},
    job::Job,
    request::{Asking, Verdict},
};
use grantbook_service::now;
use grantbook_testkit::random::Generator;
use strum::VariantArray;

use crate::installation::Installation;

pub async fn recorded(installation: &Installation, after: usize) -> Vec<Vec<Change>> {
    let entries = installation
        .database
        .texts(&format!("SELECT changes FROM history WHERE position > {after} ORDER BY position"))
        .await;
    entries.iter().map(|entry| serde_json::from_str(entry).unwrap()).collect()
}

#[tokio::test]
async fn every_change_is_recorded() {
    let installation = Installation::new("users.keeper.roles = ['Administrator']", &["keeper"]).await;
    let (admin, organization) = (installation.sign_in("admin").await, installation.organization().await);
    let me = admin.id("admin").await;
    let mut generator = Generator::new(7, vec![now().plus_seconds(86_400)]);
    let (mut replayed, mut entries) = (Graph::empty(organization), 0);
    let (mut operations, mut changes) = (BTreeSet::new(), BTreeSet::new());

    for step in 0..900 {
        if step % 10 == 0 {
            for entry in recorded(&installation, entries).await {
                entry.iter().for_each(|change| replayed.apply(change));
                changes.extend(entry.iter().map(ChangeKind::from));
                entries += 1;
            }
        }
        if step % 10 == 5 {
            admin.request().await.create_key(me, &format!("key {step}"), Expiry::NEVER).await.unwrap();
        }
        if step % 100 == 7 {
            let protocol = Protocol::Oidc(Oidc {
                issuer: "https://sample.invalid".to_owned(),
                client_id: step.to_string(),
                ..Oidc::default()
            });
            let edit = ConnectionEdit {
                key: "it".to_owned(),
                name: "It".to_owned(),
                enabled: true,
                protocol,
                secret: None,
                expected: None,
            };
            admin.request().await.save_connection(edit).await.unwrap();
        }
        if step == 1 {
            let team = Operation::Create { type_name: "workgroup".to_owned(), fields: Fields::keyed("asked for") };
            admin.request().await.perform(&[team]).await.unwrap();
            let asking =
                Asking { resource: "workgroup:asked for".into(), level: None, reason: "To try".into(), hours: None };
            let request = installation.sign_in("keeper").await.request().await.ask(&asking).await.unwrap();
            admin.request().await.decide(request.id, Verdict::Approve(None), "").await.unwrap();
        }
        if step % 300 == 208 {
            admin.request().await.remove_connection("it").await.unwrap();
        }
        let mut kind = || if step < 40 { OperationKind::Create } else { generator.one(OperationKind::VARIANTS) };
        let kinds: Vec<OperationKind> = (0..=step % 3).map(|_| kind()).collect();
        let batch: Vec<Operation> = kinds.iter().map(|&kind| generator.operation(&replayed, kind)).collect();
        let touches_me = |it: &Operation| matches!(*it, Operation::Update { id, .. } | Operation::Delete { id, .. } | Operation::SetAssignment { holder: id, .. } | Operation::Job(Job::Offboard { user: id, .. }) if id == me);
        if batch.iter().any(touches_me) {
            continue;
        }
        let batch = match replayed.keys_of(me).next().filter(|_| kinds == [OperationKind::RevokeKey]) {
            Some(key) => vec![Operation::RevokeKey(key.id)],
            None => batch,
        };
        match admin.request().await.perform(&batch).await {
            Ok(_) => operations.extend(kinds),
            Err(error) => assert!(error.http_status() < 500, "{batch:?}: {error}"),
        }
        if step % 50 == 49 {
            let audit = installation.service.audit(organization, None).await.unwrap();
            assert!(audit.whole, "step {step}: {audit:?}");
        }
    }
    assert_eq!(operations, OperationKind::VARIANTS.iter().copied().collect(), "every kind of operation must be tried");
    assert_eq!(changes, ChangeKind::VARIANTS.iter().copied().collect(), "every kind of change must be made");
}

#[tokio::test]
async fn a_refused_batch_writes_nothing_and_an_idle_one_adds_no_entry() {
    let installation = Installation::new("", &[]).await;
    let admin = installation.sign_in("admin").await;
    let before = installation.database.dump().await;
    let create = Operation::Create { type_name: "user".to_owned(), fields: Fields::keyed("kim") };
    assert_eq!(admin.request().await.perform(&[create.clone(), create]).await.unwrap_err().kind, ErrorKind::Duplicate);
    let idle = Operation::Update { id: admin.id("admin").await, fields: Fields::activity(true) };
    admin.request().await.perform(&[idle]).await.unwrap();
    assert_eq!(installation.database.dump().await, before);
}

#[tokio::test]
async fn the_tables_refuse_duplicates_and_dangling_rows_by_themselves() {
    let installation = Installation::new("users.kim = {}", &[]).await;
    for (sql, complaint) in [
        ("UPDATE resources SET unique_key = 'admin' WHERE key = 'kim'", "unique constraint"),
        ("UPDATE assignments SET role_id = 1", "foreign key"),
        ("DELETE FROM resources WHERE key = 'admin'", "foreign key"),
    ] {
        assert!(installation.database.try_execute(sql).await.unwrap_err().contains(complaint), "{sql}");
    }
}

/// Never regenerate the file: databases hold entries exactly like these.
#[test]
fn format_one_reads_and_writes_the_same() {
    let stored = include_str!("history-format-1.jsonl");
    let changes: Vec<Change> = stored.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for (change, line) in changes.iter().zip(stored.lines()) {
        assert_eq!(serde_json::to_string(change).unwrap(), line);
    }
    let kinds: BTreeSet<ChangeKind> = changes.iter().map(ChangeKind::from).collect();
    assert_eq!(kinds, ChangeKind::VARIANTS.iter().copied().collect(), "add a line for each new kind of change");
}
