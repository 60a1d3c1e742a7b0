//! Requests as the console's own pages send them, signed in or not.

use reqwest::{Client, Method, RequestBuilder, Response, header, redirect::Policy};
use serde_json::{Value, json};

use crate::process::{PASSWORD, Server};

pub fn client() -> Client {
    #[expect(deprecated, reason = "the database driver uses ring, and one TLS library is enough")]
    rustls::crypto::ring::default_provider().install_default().ok();
    Client::builder().redirect(Policy::none()).no_proxy().tls_certs_only([]).build().unwrap()
}

#[derive(Clone)]
pub struct Browser {
    client: Client,
    url: String,
    cookie: String,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: header::HeaderMap,
    pub text: String,
}

impl Answer {
    pub async fn to(request: RequestBuilder) -> Answer {
        let response: Response = request.send().await.unwrap();
        Answer {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            text: response.text().await.unwrap(),
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    /// A page's text without its tags, as a sentence's names have tags of their own.
    pub fn words(&self) -> String {
        self.text.split('<').filter_map(|piece| Some(piece.split_once('>')?.1)).collect()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn session_cookie(&self) -> &str {
        let mut cookies = self.headers.get_all(header::SET_COOKIE).iter().map(|value| value.to_str().unwrap());
        cookies.find(|cookie| cookie.contains("grantbook_session=")).unwrap_or_else(|| panic!("no session: {self:?}"))
    }
}

impl Browser {
    pub fn anonymous(server: &Server) -> Browser {
        Browser { client: client(), url: server.url.clone(), cookie: String::new() }
    }

    pub async fn signed_in(server: &Server, organization: &str, login: &str) -> Browser {
        let browser = Browser::anonymous(server);
        let answer = browser
            .call("sign_in", json!({ "organization": organization, "login": login, "password": PASSWORD }))
            .await;
        browser.keeping(&answer)
    }

    /// With the session that the answer started.
    pub fn keeping(&self, answer: &Answer) -> Browser {
        self.with_cookie(answer.session_cookie().split(';').next().unwrap())
    }

    pub fn with_cookie(&self, cookie: &str) -> Browser {
        Browser { cookie: cookie.to_owned(), ..self.clone() }
    }

    /// The login of whoever is signed in.
    pub async fn who(&self) -> Option<String> {
        self.call("viewer", json!({})).await.json()["user"]["key"].as_str().map(str::to_owned)
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.url)).header(header::COOKIE, &self.cookie)
    }

    pub async fn get(&self, path: &str) -> Answer {
        Answer::to(self.request(Method::GET, path)).await
    }

    pub async fn call(&self, function: &str, arguments: Value) -> Answer {
        let request = self.request(Method::POST, &format!("/console/{function}"));
        Answer::to(request.header("sec-fetch-site", "same-origin").json(&arguments)).await
    }

    pub async fn id(&self, reference: &str) -> String {
        let (type_name, key) = reference.split_once(':').unwrap();
        let found = self.call("pick", json!({ "type_names": [type_name], "text": key })).await.json();
        found["first"][0]["id"].as_str().unwrap_or_else(|| panic!("no {reference}")).to_owned()
    }
}
