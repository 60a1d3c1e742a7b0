//! An OpenID provider on loopback that signs whatever claims it is given, for the dialects that no real one here speaks.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use axum::{
    Form, Json, Router,
    extract::State,
    http::StatusCode,
    routing::{get, post},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use grantbook_service::now;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;
use serde_json::{Value, json};
use sha2::Sha256;
use tokio::net::TcpListener;

use crate::{browser::Browser, process::Server, program::Program};

const CLIENT_SECRET: &str = "a sample client secret";

#[derive(Clone)]
pub struct Provider {
    pub issuer: String,
    /// The status and the claims of its user info, which gets the last token's subject.
    pub user_info: Arc<Mutex<(u16, Value)>>,
}

/// A sign-in that has been sent to the provider.
pub struct Flow {
    pub cookie: String,
    asked: HashMap<String, String>,
}

fn merged(mut base: Value, more: &Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// The code is the ID token itself.
async fn token(Form(form): Form<HashMap<String, String>>) -> Json<Value> {
    Json(json!({ "access_token": "sample", "token_type": "Bearer", "id_token": form["code"] }))
}

async fn user_info(State(provider): State<Provider>) -> (StatusCode, Json<Value>) {
    let (status, claims) = provider.user_info.lock().unwrap().clone();
    (StatusCode::from_u16(status).unwrap(), Json(claims))
}

async fn discovery(State(Provider { issuer, .. }): State<Provider>) -> Json<Value> {
    Json(json!({
        "issuer": issuer,
        "authorization_endpoint": format!("{issuer}/authorize"),
        "token_endpoint": format!("{issuer}/token"),
        "userinfo_endpoint": format!("{issuer}/userinfo"),
        "jwks_uri": format!("{issuer}/keys"),
        "response_types_supported": ["code"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["HS256"],
    }))
}

impl Provider {
    pub async fn start() -> Provider {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let issuer = format!("http://{}", listener.local_addr().unwrap());
        let provider = Provider { issuer, user_info: Arc::new(Mutex::new((200, json!({})))) };
        let routes = Router::new()
            .route("/.well-known/openid-configuration", get(discovery))
            .route("/keys", get(async || Json(json!({ "keys": [] }))))
            .route("/token", post(token))
            .route("/userinfo", get(user_info));
        tokio::spawn(axum::serve(listener, routes.with_state(provider.clone())).into_future());
        provider
    }

    pub async fn connect(&self, admin: &Program, settings: Value) {
        let settings = merged(json!({ "issuer": self.issuer, "client_id": "console" }), &settings);
        let connection = json!({ "name": "Portal", "protocol": { "oidc": settings }, "secret": CLIENT_SECRET });
        admin.change(Method::PUT, "/api/v1/connections/portal", connection).await;
    }

    pub async fn begin(&self, browser: &Browser) -> Flow {
        let answer = browser.get("/sso/default/portal").await;
        let address = url::Url::parse(answer.header("location")).unwrap_or_else(|_| panic!("{answer:?}"));
        let mut cookies = answer.headers.get_all("set-cookie").iter().map(|value| value.to_str().unwrap());
        let cookie = cookies.rfind(|cookie| cookie.contains("_oidc")).unwrap();
        Flow {
            cookie: cookie.split(';').next().unwrap().to_owned(),
            asked: address.query_pairs().into_owned().collect(),
        }
    }

    /// The login that is then signed in.
    pub async fn finish(&self, browser: &Browser, flow: &Flow, claims: Value) -> Option<String> {
        self.user_info.lock().unwrap().1["sub"] = claims["sub"].clone();
        let seconds = now().micros() / 1_000_000;
        let usual = json!({ "iss": self.issuer, "aud": flow.asked["client_id"], "nonce": flow.asked["nonce"], "iat": seconds, "exp": seconds + 600 });
        let signed = [json!({ "alg": "HS256" }), merged(usual, &claims)]
            .map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()))
            .join(".");
        let signature =
            Hmac::<Sha256>::new_from_slice(CLIENT_SECRET.as_bytes()).unwrap().chain_update(&signed).finalize();
        let code = format!("{signed}.{}", BASE64_URL_SAFE_NO_PAD.encode(signature.into_bytes()));
        let answer =
            browser.get(&format!("/sso/default/portal/callback?state={}&code={code}", flow.asked["state"])).await;
        assert!([303, 403, 503].contains(&answer.status), "{answer:?}");
        if answer.status == 303 { browser.keeping(&answer).who().await } else { None }
    }

    pub async fn sign_in(&self, server: &Server, claims: Value) -> Option<String> {
        let browser = Browser::anonymous(server);
        let flow = self.begin(&browser).await;
        self.finish(&browser.with_cookie(&flow.cookie), &flow, claims).await
    }
}
