//! How the commands reach a server.

pub mod output;
mod progress;

use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use reqwest::{Method, RequestBuilder, header::HeaderValue, redirect::Policy};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{
    api::types::{List, Problem},
    database::variable,
};

const DEFAULT_URL: &str = "http://127.0.0.1:3000";
const CONNECT_PATIENCE: Duration = Duration::from_secs(10);
/// Far above the largest policy file's time.
const ANSWER_PATIENCE: Duration = Duration::from_secs(60 * 60);
const LIST_LIMIT: &str = "1000";

pub struct Client {
    http: reqwest::Client,
    url: String,
    authorization: HeaderValue,
}

pub struct Answer<T> {
    pub value: T,
    /// As it came, for `--json`: a newer server may say more than this program knows.
    json: Value,
}

/// An answer that is no success.
pub struct Refusal {
    status: u16,
    body: String,
}

/// The commands print sentences, and must not fail on a kind of fact that a newer server has added.
fn parse<T: DeserializeOwned>(mut json: Value) -> serde_json::Result<T> {
    fn drop_facts(json: &mut Value) {
        if let Some(fields) = json.as_object_mut() {
            fields.retain(|name, _| !name.ends_with("_facts"));
            fields.values_mut().for_each(drop_facts);
        }
        json.as_array_mut().into_iter().flatten().for_each(drop_facts);
    }
    drop_facts(&mut json);
    serde_json::from_value(json)
}

impl Refusal {
    pub fn problem(&self) -> Option<Problem> {
        parse(serde_json::from_str(&self.body).ok()?).ok()
    }
}

/// With its cause as one line.
impl From<Refusal> for anyhow::Error {
    fn from(refusal: Refusal) -> anyhow::Error {
        let is_message = |body: &&String| !body.is_empty() && body.len() < 1_000 && !body.starts_with(['<', '{']);
        let plain = Some(&refusal.body).filter(is_message).cloned();
        match refusal.problem().map(|problem| problem.detail).or(plain) {
            Some(cause) => anyhow!("{}", output::one_line(&cause)),
            None => anyhow!("the server answered {}", refusal.status),
        }
    }
}

impl Client {
    /// The key is never a flag, which other users of the machine could read.
    pub fn from_environment() -> Result<Client> {
        let url = variable("GRANTBOOK_URL").unwrap_or(DEFAULT_URL.to_owned());
        let url = crate::commands::serve::origin(url.trim()).context("GRANTBOOK_URL")?;
        let key = variable("GRANTBOOK_API_KEY").context("set GRANTBOOK_API_KEY to an API key")?;
        let authorization = HeaderValue::from_bytes(format!("Bearer {}", key.trim()).as_bytes());
        let mut authorization = authorization.map_err(|_| anyhow!("GRANTBOOK_API_KEY is not one line of text"))?;
        authorization.set_sensitive(true);

        #[expect(deprecated, reason = "the database driver uses ring, and one TLS library is enough")]
        rustls::crypto::ring::default_provider().install_default().ok();
        let builder = reqwest::Client::builder()
            .redirect(Policy::none())
            .connect_timeout(CONNECT_PATIENCE)
            .timeout(ANSWER_PATIENCE);
        // Plain HTTP has to work on a machine with no certificates.
        let builder = if url.starts_with("http:") { builder.tls_certs_only([]) } else { builder };
        Ok(Client { http: builder.build()?, url, authorization })
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.url)).header("authorization", &self.authorization)
    }

    async fn exchange(&self, request: RequestBuilder) -> Result<Result<String, Refusal>> {
        let exchange = async {
            let response = request.send().await?;
            let status = response.status();
            let body = response.text().await?;
            Ok(if status.is_success() { Ok(body) } else { Err(Refusal { status: status.as_u16(), body }) })
        };
        progress::during(exchange).await.map_err(|error: reqwest::Error| {
            anyhow!("cannot reach {}: {}", self.url, anyhow::Error::from(error).root_cause())
        })
    }

    pub async fn text(&self, request: RequestBuilder) -> Result<String> {
        Ok(self.exchange(request).await??)
    }

    pub async fn send<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<Answer<T>> {
        Ok(self.attempt(request).await??)
    }

    /// For a command that has more to say of a refusal than its cause.
    pub async fn attempt<T: DeserializeOwned>(&self, request: RequestBuilder) -> Result<Result<Answer<T>, Refusal>> {
        match self.exchange(request).await? {
            Ok(body) => Ok(Ok(self.read(serde_json::from_str(&body).unwrap_or_default())?)),
            Err(refusal) => Ok(Err(refusal)),
        }
    }

    fn read<T: DeserializeOwned>(&self, json: Value) -> Result<Answer<T>> {
        let value = parse(json.clone()).with_context(|| self.is_foreign())?;
        Ok(Answer { value, json })
    }

    fn is_foreign(&self) -> String {
        format!("{} does not answer as Grantbook does", self.url)
    }

    /// For a route that answers with no body.
    pub async fn perform(&self, request: RequestBuilder) -> Result<Answer<()>> {
        ensure!(self.text(request).await?.is_empty(), self.is_foreign());
        Ok(Answer { value: (), json: Value::Object(Default::default()) })
    }

    /// Every item of a list, following its cursors.
    pub async fn all<T: DeserializeOwned>(&self, path: &str, search: Option<&str>) -> Result<Answer<Vec<T>>> {
        let mut items = Vec::new();
        let mut cursor = Some(String::new());
        while let Some(from) = cursor {
            let query = [("search", search), ("limit", Some(LIST_LIMIT)), ("cursor", Some(&from))];
            let part: List<Value> = self.send(self.request(Method::GET, path).query(&query)).await?.value;
            items.extend(part.items);
            cursor = part.next_cursor;
        }
        self.read(Value::Array(items))
    }
}

#[test]
fn a_newer_servers_facts_are_no_error() {
    let context = serde_json::json!({ "reasons": ["By a new way."], "reason_facts": [{ "kind": "new_way" }] });
    let decision: crate::api::types::Decision =
        parse(serde_json::json!({ "decision": true, "context": context })).unwrap();
    assert_eq!(decision.context.unwrap().reasons, ["By a new way."]);
}
