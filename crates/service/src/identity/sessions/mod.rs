//! Browser sign-ins: starting them, knowing a caller by one, and ending them.

mod device;
mod ending;
mod table;

use std::net::IpAddr;

use grantbook_model::{
    Door, Error, Id, Resource, Result, Timestamp,
    facts::{EventFact, SignInMethod},
    views::SignIn,
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::{Deserialize, Serialize};
use time::OffsetDateTime;
use tower_sessions::Session;

pub use self::{ending::SignIns, table::SessionTable};
use crate::{
    core::{caller::Caller, events::Event, known_passes::WayIn, secrets, service::Service},
    runtime::now,
    store::{
        database::{Stored, unavailable},
        entities::{gate_passes, known_browsers, last_sign_ins, sign_ins},
        save,
    },
};

const IDLE_SECONDS: i64 = 8 * 60 * 60;
pub const LIFETIME_SECONDS: i64 = 7 * 24 * 60 * 60;
const KNOWN_BROWSER_SECONDS: i64 = 365 * 24 * 60 * 60;
/// One more ends the person's least recently used.
const SIGN_INS_PER_PERSON: u64 = 50;
const IDENTITY: &str = "identity";

/// Where a request came from.
#[derive(Clone)]
pub struct Client {
    pub address: IpAddr,
    pub user_agent: String,
    /// A random value that the browser keeps in a cookie.
    pub browser_token: String,
}

/// What a sign-in rests on.
#[derive(Clone, Copy)]
pub enum Proof {
    Password { id: Id, with_second_factor: bool },
    DirectoryPassword { connection: Id, with_second_factor: bool },
    Connection(Id),
}

impl Proof {
    pub fn with_second_factor(mut self, was_shown: bool) -> Proof {
        match &mut self {
            Proof::Password { with_second_factor, .. } | Proof::DirectoryPassword { with_second_factor, .. } => {
                *with_second_factor = was_shown;
            }
            Proof::Connection(_) => {}
        }
        self
    }
}

#[derive(Serialize, Deserialize)]
struct Identity {
    sign_in: Id,
    organization: Id,
    user: Id,
    password: Option<Id>,
    #[serde(default)]
    with_second_factor: bool,
    #[serde(default)]
    connection: Option<Id>,
    device: String,
    address: String,
}

impl Identity {
    fn way_in(&self) -> WayIn {
        WayIn { connection: self.connection, with_second_factor: self.with_second_factor }
    }
}

/// A sign-in that has not ended.
pub struct LiveSignIn {
    pub way_in: WayIn,
    /// Until then, it needs no further use to be written and does not end by itself.
    pub settled_until: Timestamp,
}

pub fn is_live(now: Timestamp) -> Condition {
    Condition::all()
        .add(sign_ins::Column::SeenAt.gt(OffsetDateTime::from(now.plus_seconds(-IDLE_SECONDS))))
        .add(sign_ins::Column::StartedAt.gt(OffsetDateTime::from(now.plus_seconds(-LIFETIME_SECONDS))))
}

pub fn belongs_to(organization: Id, user: Id) -> Condition {
    Condition::all()
        .add(sign_ins::Column::OrganizationId.eq(organization.get()))
        .add(sign_ins::Column::UserId.eq(user.get()))
}

impl Service {
    /// Who is signed in, if they still are an active person and their way in still counts.
    pub async fn caller_of_session(&self, session: &Session) -> Result<Caller> {
        let identity: Identity =
            session.get(IDENTITY).await.map_err(|_| unavailable())?.ok_or_else(Error::signed_out)?;
        let caller = self.caller(identity.organization, identity.user, Door::Console).await?;

        if !caller.account()?.is_person() || !identity.way_in().still_counts(caller.graph()) {
            return Err(Error::signed_out());
        }
        Ok(Caller { sign_in: Some(identity.sign_in), ..caller })
    }

    /// For a use of the sign-in outside the console, which keeps it from going idle too.
    pub(crate) async fn use_sign_in(&self, id: Id) -> Result<Option<LiveSignIn>> {
        let now = now();
        let found = sign_ins::Entity::find().filter(sign_ins::Column::Id.eq(id.get())).filter(is_live(now));
        let Some(row) = found.one(self.database()).await.stored()? else { return Ok(None) };
        table::note_use(self.database(), &row, now).await?;
        let end = Timestamp::from(row.started_at).plus_seconds(LIFETIME_SECONDS);
        let identity = serde_json::from_str(&row.data).ok().and_then(|data| identity_of(&data));
        Ok(identity.map(|identity| LiveSignIn {
            way_in: identity.way_in(),
            settled_until: end.min(now.plus_seconds(table::SEEN_SECONDS)),
        }))
    }

    /// A login that matches no user is not recorded, as it may be a password in the wrong box.
    pub(crate) async fn record_failure(
        &self,
        organization: Id,
        user: Option<&Resource>,
        client: &Client,
        method: SignInMethod,
        detail: &str,
    ) -> Result<()> {
        let fact = EventFact::FailedSignIn { method, address: client.address.to_string() };
        let event = Event { actor: user, door: Door::Console, subject: user.map(|it| it.id), fact, detail };
        event.record(self.database(), organization).await
    }

    /// Always under a new session id, so that one planted in the browser gains nothing.
    pub(crate) async fn start_session(
        &self,
        session: &Session,
        client: &Client,
        (organization, user): (Id, Id),
        proof: Proof,
    ) -> Result<()> {
        let (password, with_second_factor, connection) = match proof {
            Proof::Password { id, with_second_factor } => (Some(id), with_second_factor, None),
            Proof::DirectoryPassword { connection, with_second_factor } => (None, with_second_factor, Some(connection)),
            Proof::Connection(id) => (None, false, Some(id)),
        };
        let identity = Identity {
            sign_in: secrets::new_id(),
            organization,
            user,
            password,
            with_second_factor,
            connection,
            device: device::describe(&client.user_agent),
            address: client.address.to_string(),
        };
        let start = async {
            session.flush().await?;
            session.cycle_id().await?;
            session.insert(IDENTITY, identity).await?;
            session.save().await
        };
        start.await.map_err(|_| unavailable())?;

        let database = self.database();
        let now = now();
        let state = self.tenant(organization).fresh().await?;
        let method = match connection.and_then(|id| state.graph.connection(id)) {
            Some(connection) => SignInMethod::Connection { name: connection.name.clone() },
            None if with_second_factor => SignInMethod::PasswordAndSecondFactor,
            None => SignInMethod::Password,
        };
        let fact = EventFact::SignedIn { method, address: client.address.to_string() };
        Event { actor: state.graph.get(user), door: Door::Console, subject: Some(user), fact, detail: "" }
            .record(database, organization)
            .await?;
        let last =
            last_sign_ins::Model { organization_id: organization.get(), user_id: user.get(), signed_in_at: now.into() };
        save::upsert::<last_sign_ins::Entity>(database, vec![last]).await?;
        let browser = password.map(|password| known_browsers::Model {
            password_id: password.get(),
            digest: secrets::digest(&client.browser_token),
            expires_at: now.plus_seconds(KNOWN_BROWSER_SECONDS).into(),
        });
        save::upsert::<known_browsers::Entity>(database, browser.into_iter().collect()).await?;

        let surplus =
            sign_ins::Entity::find().filter(belongs_to(organization, user)).order_by_desc(sign_ins::Column::SeenAt);
        for row in surplus.offset(SIGN_INS_PER_PERSON).all(database).await.stored()? {
            sign_ins::Entity::delete_by_id(row.digest).exec(database).await.stored()?;
        }
        Ok(())
    }
}

impl Caller {
    pub async fn sign_out(&self, session: &Session) -> Result<()> {
        session.flush().await.map_err(|_| unavailable())?;
        self.end_passes_with_no_sign_in().await
    }

    /// Those of somebody whom a trusted proxy named. Others end with their sign-in.
    async fn end_passes_with_no_sign_in(&self) -> Result<()> {
        let passes = gate_passes::Entity::delete_many()
            .filter(gate_passes::Column::OrganizationId.eq(self.organization().get()))
            .filter(gate_passes::Column::UserId.eq(self.user.get()))
            .filter(gate_passes::Column::SignInId.is_null());
        passes.exec(self.service.database()).await.stored().map(drop)
    }

    /// The caller's own, most recently used first.
    pub async fn sign_ins(&self) -> Result<Vec<SignIn>> {
        let rows =
            sign_ins::Entity::find().filter(belongs_to(self.organization(), self.user)).filter(is_live(self.now));
        let rows = rows.order_by_desc(sign_ins::Column::SeenAt).all(self.service.database()).await.stored()?;
        let view = |row: sign_ins::Model| {
            let Identity { sign_in: id, device, address, .. } = identity_of(&serde_json::from_str(&row.data).ok()?)?;
            let (started, seen) = (row.started_at.into(), row.seen_at.into());
            Some(SignIn { id, device, address, started, seen, is_current: Some(id) == self.sign_in })
        };
        Ok(rows.into_iter().filter_map(view).collect())
    }

    /// Ends one of the caller's other sign-ins, or all of them.
    pub async fn end_other_sign_ins(&self, only: Option<Id>) -> Result<()> {
        let others = belongs_to(self.organization(), self.user)
            .add_option(self.sign_in.map(|current| sign_ins::Column::Id.ne(current.get())))
            .add_option(only.map(|id| sign_ins::Column::Id.eq(id.get())));
        let ended = sign_ins::Entity::delete_many().filter(others).exec(self.service.database()).await.stored()?;
        if only.is_none() {
            self.end_passes_with_no_sign_in().await?;
        }
        if only.is_some() && ended.rows_affected == 0 { Err(Error::not_found()) } else { Ok(()) }
    }
}

type Data = std::collections::HashMap<String, serde_json::Value>;

fn identity_of(data: &Data) -> Option<Identity> {
    Identity::deserialize(data.get(IDENTITY)?).ok()
}
