//! Offering a share to a workspace that one cannot see.

use grantbook_model::{
    Expiry, Level, Operation, Share,
    request::{AccessRequest, Offer, Verdict},
    views::{Query, Relation},
};

use crate::installation::Installation;

const POLICY: &str = r#"
workspaces = { Partners = {}, Others = {} }
resources."application:ledger".shares = { "user:owner" = "own", "user:admin" = "own", "user:reader" = "view" }
[users]
owner = {}
reader = {}
keeper.roles = [{ role = "Workspace Administrator", in = "workspace:Partners" }]
stranger.roles = [{ role = "Workspace Administrator", in = "workspace:Others" }]
"#;

#[tokio::test]
async fn an_offer_tells_nothing_and_gives_no_more_than_was_offered_and_is_still_held() {
    let installation = Installation::new(POLICY, &["owner", "reader", "keeper", "stranger"]).await;
    let admin = installation.sign_in("admin").await;
    let owner = installation.sign_in("owner").await;
    let keeper = installation.sign_in("keeper").await;
    let resource = admin.id("application:ledger").await;
    let offer = |workspace: &str, level| Offer {
        resource,
        workspace: workspace.to_owned(),
        level,
        reason: String::new(),
        hours: Some(24),
    };
    assert!(
        installation
            .sign_in("reader")
            .await
            .request()
            .await
            .offer_share(&offer("Partners", Level::View))
            .await
            .is_err()
    );

    let real = owner.request().await.offer_share(&offer("partners", Level::Edit)).await.unwrap();
    let missing = owner.request().await.offer_share(&offer("nowhere", Level::Edit)).await.unwrap();
    assert_eq!(
        AccessRequest { id: real.id, created: real.created, offered_to: real.offered_to.clone(), ..missing },
        real
    );

    let stranger = installation.sign_in("stranger").await.request().await;
    assert!(stranger.inbox().await.unwrap().is_empty());
    assert!(stranger.decide(real.id, Verdict::Approve(None), "").await.is_err());
    assert_eq!(keeper.request().await.inbox().await.unwrap().len(), 1);
    keeper.request().await.decide(real.id, Verdict::Approve(Some(Expiry::NEVER)), "").await.unwrap();
    let shares = admin.request().await.related(resource, Relation::Shares, &Query::default()).unwrap().items;
    let loan = shares.iter().find(|row| row.item.key == "Partners").unwrap();
    assert!(loan.level == Some(Level::Edit) && loan.expires != Expiry::NEVER, "{loan:?}");

    let later = owner.request().await.offer_share(&offer("Partners", Level::Own)).await.unwrap();
    let demotion =
        Operation::SetShare { resource, holder: admin.id("owner").await, share: Some(Share::lasting(Level::View)) };
    admin.request().await.perform(&[demotion]).await.unwrap();
    assert!(keeper.request().await.decide(later.id, Verdict::Approve(None), "").await.is_err());
}
