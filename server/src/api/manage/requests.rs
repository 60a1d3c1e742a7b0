use axum::http::Method;
use grantbook_model::{
    Error, Level,
    request::{AccessRequest, Asking, Verdict},
};
use schemars::JsonSchema;
use serde::Deserialize;

use super::ROOT;
use crate::api::{
    input::{MaybeSent, Sent},
    output::{Created, Done},
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, NoQuery, Paging, Time, Word},
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewRequest {
    /// A reference. The answer is the same whether it exists or not.
    resource: String,
    /// Leave it out to join a workgroup.
    level: Option<Word<Level>>,
    reason: String,
    /// Without it, the access is to last.
    hours: Option<u32>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Approval {
    /// For the requester to read.
    answer: String,
    /// By default, after the hours that were asked for. With `null` it lasts.
    expires: Given<Option<Time>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Declining {
    /// For the requester to read.
    answer: String,
}

pub fn add(routes: &mut Routes) {
    let all = format!("{ROOT}/requests");
    routes.add(Method::POST, &all, "ask-for-access", "Ask for access", ask);
    let own = |call: Call, paging: Paging, ()| async move { paging.by_key(call.caller.own_requests().await?, order) };
    routes.add(Method::GET, &all, "list-your-own-requests", "List your own requests", own).about("Oldest first.");
    let inbox = |call: Call, paging: Paging, ()| async move { paging.by_key(call.caller.inbox().await?, order) };
    routes
        .add(
            Method::GET,
            &format!("{ROOT}/inbox"),
            "list-the-requests-that-you-could-grant",
            "List the requests that you could grant",
            inbox,
        )
        .about("Oldest first.");

    let approve = |call, _: NoQuery, MaybeSent(it): MaybeSent<Approval>| {
        decide(call, Verdict::Approve(it.expires.0.map(Time::expiry)), it.answer)
    };
    routes.previewed().add(
        Method::POST,
        &format!("{all}/{{id}}/approve"),
        "approve-a-request",
        "Approve a request",
        approve,
    );
    let decline = |call, _: NoQuery, MaybeSent(it): MaybeSent<Declining>| decide(call, Verdict::Decline, it.answer);
    routes.add(Method::POST, &format!("{all}/{{id}}/decline"), "decline-a-request", "Decline a request", decline);
    let withdraw = |call, _: NoQuery, ()| decide(call, Verdict::Withdraw, String::new());
    routes.add(
        Method::POST,
        &format!("{all}/{{id}}/withdraw"),
        "withdraw-your-own-request",
        "Withdraw your own request",
        withdraw,
    );
}

fn order(request: &AccessRequest) -> String {
    format!("{:020} {}", request.created.micros(), request.id)
}

async fn ask(call: Call, _: NoQuery, Sent(new): Sent<NewRequest>) -> Result<Created<AccessRequest>, Problem> {
    let asking =
        Asking { resource: new.resource, level: new.level.map(|it| it.0), reason: new.reason, hours: new.hours };
    Ok(Created { value: call.caller.ask(&asking).await?, address: None })
}

async fn decide(call: Call, verdict: Verdict, answer: String) -> Result<Done, Problem> {
    call.caller.decide(call.segment("id").parse().map_err(|_| Error::not_found())?, verdict, &answer).await?;
    Ok(Done)
}
