//! `as_of` and undo, on seeded random changes, against the answers that were given at the time.

use grantbook_engine::Graph;
use grantbook_model::{Change, ErrorKind, Operation, OperationKind, Timestamp, explorer::Survey, job::Job, names};
use grantbook_service::{Caller, now};
use grantbook_testkit::random::Generator;
use strum::VariantArray;

use crate::installation::Installation;

/// Every action of every user on every resource.
async fn answers(admin: &Caller, graph: &Graph, as_of: Option<Timestamp>) -> Vec<String> {
    let mut all = Vec::new();
    for user in graph.listed(names::USER) {
        all.push(admin.survey_csv(&Survey::Reach(user.id().to_string()), as_of).await.unwrap());
    }
    all
}

/// Brings the graph up to date from the history, and returns the newest revision.
pub async fn catch_up(installation: &Installation, graph: &mut Graph, entries: &mut usize) -> i64 {
    for entry in installation
        .database
        .texts(&format!("SELECT changes FROM history WHERE position > {entries} ORDER BY position"))
        .await
    {
        serde_json::from_str::<Vec<Change>>(&entry).unwrap().iter().for_each(|change| graph.apply(change));
        *entries += 1;
    }
    installation.database.texts("SELECT revision::text FROM organizations").await[0].parse().unwrap()
}

#[tokio::test]
async fn the_past_answers_as_it_did_and_undo_brings_it_back() {
    let installation = Installation::new("", &[]).await;
    let admin = installation.sign_in("admin").await;
    let (me, mut generator) = (admin.id("admin").await, Generator::new(11, vec![now().plus_seconds(86_400)]));
    let (mut graph, mut entries) = (Graph::empty(installation.organization().await), 0);
    let (mut revision, mut moments, mut undone) =
        (catch_up(&installation, &mut graph, &mut entries).await, Vec::new(), 0);
    let mut present = answers(&admin.request().await, &graph, None).await;

    for step in 0..400 {
        let kind = if step < 40 { OperationKind::Create } else { generator.one(OperationKind::VARIANTS) };
        let operation = generator.operation(&graph, kind);
        let touches_me = matches!(operation, Operation::Update { id, .. } | Operation::Delete { id, .. } | Operation::SetAssignment { holder: id, .. } | Operation::Job(Job::Offboard { user: id, .. }) if id == me);
        if touches_me || admin.request().await.perform(std::slice::from_ref(&operation)).await.is_err() {
            continue;
        }
        let (before, earlier) = (graph.clone(), revision);
        revision = catch_up(&installation, &mut graph, &mut entries).await;
        if revision == earlier {
            continue;
        }
        let after = answers(&admin.request().await, &graph, None).await;
        moments.push((now(), graph.clone(), after.clone()));
        if step >= 40 && step % 3 == 0 && after != present {
            match admin.request().await.undo(revision, false).await {
                Ok(undoing) => {
                    assert!(undoing.conflicts.is_empty(), "step {step}: {undoing:?}");
                    revision = catch_up(&installation, &mut graph, &mut entries).await;
                    assert_eq!(
                        answers(&admin.request().await, &before, None).await,
                        present,
                        "step {step}: {operation:?}"
                    );
                    undone += 1;
                    continue;
                }
                Err(error) => assert!(
                    matches!(error.kind, ErrorKind::Refused(_)) || error.message.contains("shares with"),
                    "step {step}: {error}"
                ),
            }
        }
        present = after;
    }

    assert!(moments.len() > 100 && undone > 8, "{} {undone}", moments.len());
    // Forwards from the last past moment, and backwards from the start.
    let admin = admin.request().await;
    for (index, (at, graph, recorded)) in moments.iter().enumerate().chain(moments.iter().enumerate().rev().step_by(9))
    {
        assert_eq!(&answers(&admin, graph, Some(*at)).await, recorded, "moment {index}");
    }
}
