//! Carrying a sign-in from the console to an application's host.
//!
//! The console gives the browser a *code*, which the host turns into a *pass*: a cookie that names the person at that
//! host alone, for as long as their sign-in lasts.

use std::sync::Arc;

use grantbook_model::{Error, ErrorKind, Id, Result, Timestamp};
use sea_orm::{ConnectionTrait, EntityTrait};

use super::{Gate, Visitor};
use crate::{
    core::{caller::Caller, known_passes::KnownPass, secrets, throttle::Counters},
    identity::sessions::LIFETIME_SECONDS,
    store::{
        database::{Stored, promptly},
        entities::{gate_codes, gate_passes},
        save,
    },
};

const CODE_SECONDS: i64 = 60;
const PROXIED_SECONDS: i64 = 60 * 60;
/// By one person in 15 minutes.
const CODES_AT_A_TIME: i32 = 500;

impl Gate<'_> {
    /// What a browser tells the console of the secret that it keeps for a host.
    pub fn challenge(browser_secret: &str) -> String {
        hex::encode(secrets::digest(browser_secret))
    }

    /// Whether the caller is of this organization.
    pub fn knows(&self, caller: &Caller) -> bool {
        caller.organization() == self.graph().organization()
    }

    /// For the host of a registered address, and the browser that has the secret behind the challenge.
    pub async fn issue_code(&self, caller: &Caller, host: &str, challenge: &str) -> Result<String> {
        let browser = hex::decode(challenge).ok().filter(|digest| digest.len() == 32);
        let browser = browser.ok_or_else(|| Error::invalid("This link is damaged. Open the application again."))?;
        self.service.count_guess(&Counters::quota("gate", caller.user, CODES_AT_A_TIME)).await?;
        let code = secrets::new_token();
        let row = gate_codes::Model {
            digest: secrets::digest(&code),
            organization_id: caller.organization().get(),
            user_id: caller.user.get(),
            sign_in_id: caller.sign_in.map(Id::get),
            host: host.to_owned(),
            browser,
            expires_at: self.now.plus_seconds(CODE_SECONDS).into(),
        };
        save::insert::<gate_codes::Entity>(self.service.database(), vec![row]).await?;
        Ok(code)
    }

    /// Returns the pass. Any attempt spends the code, so that one which went astray is of no use to anybody.
    pub async fn redeem_code(&self, code: &str, host: &str, browser_secret: Option<&str>) -> Result<String> {
        let database = self.service.database();
        let spent = gate_codes::Entity::delete_by_id(secrets::digest(code)).exec_with_returning(database);
        let is_for_here = |row: &gate_codes::Model| {
            row.organization_id == self.graph().organization().get()
                && row.host == host
                && browser_secret.is_some_and(|secret| row.browser == secrets::digest(secret))
                && self.now < Timestamp::from(row.expires_at)
        };
        let row = spent.await.stored()?.filter(is_for_here).ok_or_else(|| {
            let message = "This sign-in was used already, took too long, or was started in another browser. \
                           It also fails if your browser refuses this site's cookies.";
            Error::new(ErrorKind::Forbidden, message)
        })?;
        let pass = secrets::new_token();
        // Whom a proxy named has no sign-in here that could end, so the proxy is soon asked again.
        let lifetime = if row.sign_in_id.is_some() { LIFETIME_SECONDS } else { PROXIED_SECONDS };
        let row = gate_passes::Model {
            digest: secrets::digest(&pass),
            organization_id: row.organization_id,
            user_id: row.user_id,
            sign_in_id: row.sign_in_id,
            host: row.host,
            expires_at: self.now.plus_seconds(lifetime).into(),
        };
        save::insert::<gate_passes::Entity>(database, vec![row]).await?;
        Ok(pass)
    }

    /// None unless the pass is for this host, and its person is still signed in.
    pub async fn visitor_with_pass(&self, pass: &str, host: &str) -> Result<Option<Visitor<'_>>> {
        let graph = self.graph();
        let visitor = |pass: &KnownPass| {
            let counts = pass.organization == graph.organization()
                && pass.host == host
                && pass.way_in.is_none_or(|way_in| way_in.still_counts(graph));
            graph.get(pass.user).filter(|user| counts && user.can_sign_in()).map(Visitor)
        };
        let digest = secrets::digest(pass);
        let known = &self.service.0.known_passes;
        if let Some(visitor) = known.get(&digest, self.gate_version, self.now).and_then(|pass| visitor(&pass)) {
            return Ok(Some(visitor));
        }
        let Some(pass) = promptly(self.look_up(self.service.database(), &digest)).await? else { return Ok(None) };
        let visitor = visitor(&pass);
        known.insert(digest, Arc::new(pass));
        Ok(visitor)
    }

    /// The version was read before this, so a pass that ends after it is looked up again.
    async fn look_up(&self, from: &impl ConnectionTrait, digest: &[u8]) -> Result<Option<KnownPass>> {
        let row = gate_passes::Entity::find_by_id(digest).one(from).await.stored()?;
        let Some(row) = row.filter(|row| self.now < Timestamp::from(row.expires_at)) else { return Ok(None) };
        let mut pass = KnownPass {
            organization: row.organization_id.into(),
            user: row.user_id.into(),
            host: row.host,
            way_in: None,
            gate_version: self.gate_version,
            known_until: row.expires_at.into(),
        };
        if let Some(id) = row.sign_in_id {
            let Some(sign_in) = self.service.use_sign_in(id.into()).await? else { return Ok(None) };
            pass.way_in = Some(sign_in.way_in);
            pass.known_until = sign_in.settled_until;
        }
        Ok(Some(pass))
    }
}
