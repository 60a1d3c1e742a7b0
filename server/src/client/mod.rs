//! How the commands reach a server.

pub mod output;
mod progress;

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use reqwest::{Method, RequestBuilder, header::HeaderValue, redirect::Policy};
use serde_json::Value;

use crate::database::variable;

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

/// As one segment of a path.
pub fn encode(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>().replace('+', "%20")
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

    /// The status and the body, whatever they are.
    pub async fn exchange(&self, request: RequestBuilder) -> Result<(u16, String)> {
        let exchange = async {
            let response = request.send().await?;
            Ok((response.status().as_u16(), response.text().await?))
        };
        progress::during(exchange).await.map_err(|error: reqwest::Error| {
            anyhow!("cannot reach {}: {}", self.url, anyhow::Error::from(error).root_cause())
        })
    }

    pub async fn text(&self, request: RequestBuilder) -> Result<String> {
        match self.exchange(request).await? {
            (200..300, body) => Ok(body),
            (status, body) => bail!("{}", failure(status, &body)),
        }
    }

    /// `null` for an answer with no body.
    pub async fn json(&self, request: RequestBuilder) -> Result<Value> {
        match self.text(request).await?.as_str() {
            "" => Ok(Value::Null),
            body => {
                serde_json::from_str(body).with_context(|| format!("{} does not answer as Grantbook does", self.url))
            }
        }
    }

    /// Every item of a list, following its cursors.
    pub async fn all(&self, path: &str, query: &[(&str, &str)]) -> Result<Vec<Value>> {
        let (mut items, mut cursor) = (Vec::new(), String::new());
        loop {
            let request =
                self.request(Method::GET, path).query(query).query(&[("limit", LIST_LIMIT), ("cursor", &cursor)]);
            let mut part = self.json(request).await?;
            items.append(part["items"].as_array_mut().context("the answer is not a list")?);
            match part["next_cursor"].as_str() {
                Some(next) => cursor = next.to_owned(),
                None => return Ok(items),
            }
        }
    }
}

/// The cause that a failed answer gives, as one line.
pub fn failure(status: u16, body: &str) -> String {
    let problem: Value = serde_json::from_str(body).unwrap_or_default();
    let plain = Some(body).filter(|body| !body.is_empty() && body.len() < 1_000 && !body.starts_with(['<', '{']));
    problem["detail"].as_str().or(plain).map_or_else(|| format!("the server answered {status}"), output::one_line)
}
