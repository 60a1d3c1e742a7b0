//! Signing in through an OpenID provider.

mod admission;
mod claims;
mod matching;
mod provider;

use grantbook_model::{Result, facts::SignInMethod};
use tower_sessions::Session;

use self::admission::{Admission, settings};
pub use self::provider::{OidcAnswer, test};
use crate::{
    core::service::Service,
    identity::sessions::{Client, Proof},
};

impl Service {
    /// Where to send the browser, and what it has to keep until it returns.
    pub async fn start_oidc(&self, organization: &str, key: &str, return_url: &str) -> Result<(String, String)> {
        let (_, connection) = self.way_in(organization, key).await?;
        let _turn = self.turn_to_ask().await?;
        provider::start(settings(&connection)?, return_url).await
    }

    pub async fn finish_oidc(
        &self,
        session: &Session,
        client: &Client,
        organization: &str,
        key: &str,
        answer: OidcAnswer,
    ) -> Result<()> {
        let (state, connection) = self.way_in(organization, key).await?;
        let (organization, settings) = (state.graph.organization(), settings(&connection)?);
        let secret = self.secret_of(organization, &connection).await?;
        let turn = self.turn_to_ask().await?;
        let claims = provider::finish(settings, secret, answer).await?;
        drop(turn);
        let user = Admission { service: self, graph: &state.graph, connection: &connection, settings, claims: &claims }
            .admit()
            .await;
        if let Err(error) = &user {
            let detail = format!("The subject “{}” was told: {error}", claims.subject());
            let method = SignInMethod::Connection { name: connection.name.clone() };
            self.record_failure(organization, None, client, method, &detail).await?;
        }
        self.start_session(session, client, (organization, user?), Proof::Connection(connection.id)).await
    }
}
