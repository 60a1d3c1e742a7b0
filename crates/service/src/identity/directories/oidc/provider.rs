//! The exchange with an OpenID provider: the authorization code flow, with PKCE, state and nonce.

use std::{io, pin::Pin};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use grantbook_model::{Error, Result, connection::Oidc, roster::clip};
use openidconnect::{
    AsyncHttpClient, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet, EndpointNotSet,
    EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier,
    RedirectUrl, RequestTokenError, Scope, TokenResponse,
    core::{CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreProviderMetadata},
};
use serde_json::{Map, Value};

use super::claims::{Claims, EMAIL_PROOFS, UserInfo};
use crate::{
    core::secrets,
    identity::directories::{PATIENCE, is_safe_url, root_cause, tls, unreachable},
    store::database::internal,
};

const ANSWER_BYTES: usize = 1024 * 1024;

type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;

/// How the browser came back.
pub struct OidcAnswer {
    pub return_url: String,
    /// What it was given to keep.
    pub kept: String,
    pub state: String,
    pub code: String,
    pub error: Option<String>,
    pub issuer: Option<String>,
}

/// Follows no redirect, and reads no more than an answer can need.
struct Http(reqwest::Client);

impl Http {
    fn new(settings: &Oidc) -> Result<Http> {
        let builder = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none()).timeout(PATIENCE);
        builder
            .tls_backend_preconfigured(tls::configuration(&settings.ca_certificate)?)
            .build()
            .map(Http)
            .map_err(internal)
    }

    async fn send(&self, request: reqwest::Request) -> io::Result<HttpResponse> {
        if !is_safe_url(request.url()) {
            return Err(io::Error::other("it names an address that is not HTTPS"));
        }
        let cause = |error: reqwest::Error| match error.is_timeout() {
            true => io::Error::other(format!("it gave no answer in {} seconds", PATIENCE.as_secs())),
            false => io::Error::other(root_cause(&error)),
        };
        let mut response = self.0.execute(request).await.map_err(cause)?;
        let mut answer = HttpResponse::default();
        (*answer.status_mut(), *answer.headers_mut()) = (response.status(), response.headers().clone());
        while let Some(chunk) = response.chunk().await.map_err(cause)? {
            answer.body_mut().extend(chunk);
            if answer.body().len() > ANSWER_BYTES {
                return Err(io::Error::other("its answer is over 1 MiB"));
            }
        }
        Ok(answer)
    }
}

impl<'c> AsyncHttpClient<'c> for Http {
    type Error = io::Error;
    type Future = Pin<Box<dyn Future<Output = io::Result<HttpResponse>> + Send + 'c>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        Box::pin(async move { self.send(request.try_into().map_err(io::Error::other)?).await })
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    unreachable(format!("The identity provider cannot be used: {}.", clip(&cause.to_string(), 300)))
}

/// Anew each time, so that a rotated key is never missed.
async fn discover(settings: &Oidc, http: &Http) -> Result<CoreProviderMetadata> {
    let issuer = IssuerUrl::new(settings.issuer.clone()).map_err(failed)?;
    let metadata =
        CoreProviderMetadata::discover_async(issuer, http).await.map_err(|error| failed(root_cause(&error)))?;
    if is_safe_url(metadata.authorization_endpoint().url()) {
        Ok(metadata)
    } else {
        Err(failed("its sign-in page is not HTTPS"))
    }
}

fn client(settings: &Oidc, metadata: CoreProviderMetadata, secret: String, return_url: &str) -> Result<Client> {
    let methods = metadata.token_endpoint_auth_methods_supported();
    let takes_header = methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
    let secret = (!secret.is_empty()).then(|| ClientSecret::new(secret));
    let client = CoreClient::from_provider_metadata(metadata, ClientId::new(settings.client_id.clone()), secret);
    let client = client.set_auth_type(if takes_header { AuthType::BasicAuth } else { AuthType::RequestBody });
    Ok(client.set_redirect_uri(
        RedirectUrl::new(return_url.to_owned()).map_err(|_| Error::invalid("This server's address is not valid."))?,
    ))
}

pub async fn test(settings: &Oidc) -> Result<Vec<String>> {
    let metadata = discover(settings, &Http::new(settings)?).await?;
    Ok(vec![
        format!("The provider answers, and signs people in at {}.", metadata.authorization_endpoint().as_str()),
        "The client ID and secret are tried only when somebody signs in.".to_owned(),
    ])
}

/// The state, the nonce and the PKCE verifier all follow from the one secret that the browser keeps.
fn derived(kept: &str) -> [String; 3] {
    ["state", "nonce", "verifier"].map(|purpose| hex::encode(secrets::digest(format!("{purpose} {kept}"))))
}

pub async fn start(settings: &Oidc, return_url: &str) -> Result<(String, String)> {
    let client = client(settings, discover(settings, &Http::new(settings)?).await?, String::new(), return_url)?;
    let kept = secrets::new_token();
    let [state, nonce, verifier] = derived(&kept);
    let request =
        client.authorize_url(CoreAuthenticationFlow::AuthorizationCode, || CsrfToken::new(state), || Nonce::new(nonce));
    let scopes = settings.scopes.iter().filter(|scope| *scope != "openid").cloned().map(Scope::new);
    let challenge = PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(verifier));
    Ok((request.add_scopes(scopes).set_pkce_challenge(challenge).url().0.into(), kept))
}

/// The verified claims.
pub async fn finish(settings: &Oidc, secret: String, answer: OidcAnswer) -> Result<Claims> {
    let [state, nonce, verifier] = derived(&answer.kept);
    if answer.kept.is_empty() || answer.state != state || answer.issuer.is_some_and(|issuer| issuer != settings.issuer)
    {
        return Err(Error::invalid("This sign-in did not start in this browser, or took too long. Try again."));
    }
    if let Some(error) = answer.error {
        return Err(Error::forbidden(format!("The identity provider did not sign you in: {}.", clip(&error, 60))));
    }
    let http = Http::new(settings)?;
    let metadata = discover(settings, &http).await?;
    let user_info = metadata.userinfo_endpoint().map(|endpoint| endpoint.url().clone());
    let client = client(settings, metadata, secret, &answer.return_url)?;
    let exchange = client.exchange_code(AuthorizationCode::new(answer.code)).map_err(failed)?;
    let tokens =
        exchange.set_pkce_verifier(PkceCodeVerifier::new(verifier)).request_async(&http).await.map_err(|error| {
            match error {
                RequestTokenError::ServerResponse(refusal) => {
                    failed(format_args!("it refused the sign-in with {}", refusal.error()))
                }
                // The parser's message could quote a token.
                RequestTokenError::Parse(..) => failed("its answer is not valid"),
                RequestTokenError::Request(_) | RequestTokenError::Other(_) => failed(root_cause(&error)),
            }
        })?;
    let token = tokens.id_token().ok_or_else(|| failed("it gave no ID token"))?;
    let verifier = client.id_token_verifier().set_other_audience_verifier_fn(|_| true);
    let verified = token.claims(&verifier, &Nonce::new(nonce)).map_err(|error| failed(root_cause(&error)))?;
    if verified.authorized_party().map_or(verified.audiences().len() > 1, |party| party != client.client_id()) {
        return Err(failed("its ID token was issued to another client"));
    }
    let payload = token.to_string().split('.').nth(1).and_then(|payload| BASE64_URL_SAFE_NO_PAD.decode(payload).ok());
    let claims: Value = payload
        .and_then(|json| serde_json::from_slice(&json).ok())
        .ok_or_else(|| failed("its ID token is not valid"))?;

    let signed = Claims { values: claims, user_info: UserInfo::Complete };
    // Many providers keep the ID token small.
    let Some(url) = user_info.filter(|_| signed.lacks_any(settings)) else { return Ok(signed) };
    Ok(match read_user_info(&http, url, tokens.access_token().secret(), signed.subject()).await {
        Ok(Some(info)) => Claims { values: merged(signed.values, info), ..signed },
        Ok(None) => Claims { user_info: UserInfo::Refused, ..signed },
        Err(error) => Claims { user_info: UserInfo::Failed(error), ..signed },
    })
}

/// None if the provider does not take its own token there, as AD FS does not.
async fn read_user_info(http: &Http, url: url::Url, token: &str, subject: &str) -> Result<Option<Map<String, Value>>> {
    let request = http.0.get(url).bearer_auth(token).build().map_err(|_| failed("its access token is not valid"))?;
    let response = http.send(request).await.map_err(failed)?;
    if matches!(response.status().as_u16(), 401 | 403) {
        return Ok(None);
    }
    let info = serde_json::from_slice::<Map<String, Value>>(response.body()).ok();
    let is_theirs = |info: &Map<String, Value>| info.get("sub").and_then(Value::as_str) == Some(subject);
    info.filter(|info| response.status().is_success() && is_theirs(info))
        .map(Some)
        .ok_or_else(|| failed("its user info is not valid"))
}

fn merged(signed: Value, mut info: Map<String, Value>) -> Value {
    let Value::Object(signed) = signed else { return signed };
    // One source's word that an email is verified says nothing of the other's email.
    let has_email = signed.contains_key("email");
    if has_email && signed.get("email") != info.get("email") {
        info.retain(|name, _| !EMAIL_PROOFS.contains(&name.as_str()));
    }
    info.extend(signed.into_iter().filter(|(name, _)| has_email || !EMAIL_PROOFS.contains(&name.as_str())));
    info.into()
}
