//! Which user an identity signs in as, and what its claims change.

use grantbook_engine::{
    Draft, Graph,
    identity::{self, Holder, Identity, IdentityFacts},
    roster,
};
use grantbook_model::{
    CredentialEvent, Door, Error, ErrorKind, Fields, Id, Result,
    connection::{Connection, Directory, Oidc, Protocol, Tie},
    limits, names,
    trouble::TroubleKind,
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect,
    sea_query::{Expr, ExprTrait},
};
use time::OffsetDateTime;

use super::claims::{Claims, Groups};
use crate::{
    core::{service::Service, write::Write},
    identity::{
        credentials::identities_of,
        directories::{
            entries,
            linking::{is_usable, store_identity},
            troubles::{Notice, Troubles},
        },
    },
    runtime::now,
    store::{
        database::Stored,
        entities::identities::{self, Column},
    },
};

pub fn settings(connection: &Connection) -> Result<&Oidc> {
    if let Protocol::Oidc(settings) = &connection.protocol { Ok(settings) } else { Err(Error::not_found()) }
}

pub struct Admission<'a> {
    pub service: &'a Service,
    /// As it was when the browser came back.
    pub graph: &'a Graph,
    pub connection: &'a Connection,
    pub settings: &'a Oidc,
    pub claims: &'a Claims,
}

impl Admission<'_> {
    fn directory(&self) -> Directory {
        Directory::Connection(self.connection.id)
    }

    /// A refusal that an administrator could put right is listed for them.
    pub async fn admit(&self) -> Result<Id> {
        let Admission { settings, claims, .. } = *self;
        if !is_usable(claims.subject()) {
            return Err(Error::forbidden("The provider gave no usable subject."));
        }
        claims.check_is_complete(settings, true)?;
        if !claims.meet(settings) {
            return Err(Error::forbidden(format!(
                "Your account is not among those that may sign in here, going by its “{}”. Try another account.",
                settings.required_claim
            )));
        }
        let identity = claims.identity(settings);
        let groups = claims.groups(&settings.groups_claim);
        let admitted = self.write(&identity, &groups).await;

        let database = self.service.database();
        let troubles = Troubles::of(self.graph, self.directory());
        let notice = |kind: TroubleKind, message: String, user: Option<Id>| Notice {
            kind,
            subject: identity.subject.clone(),
            message,
            user,
        };
        match (&admitted, groups) {
            (Err(error), _)
                if matches!(error.kind, ErrorKind::Forbidden | ErrorKind::Invalid | ErrorKind::Duplicate) =>
            {
                let message = format!("{} was told: {error}", claims.described(settings));
                let namesake = identity.login.as_ref().and_then(|login| self.graph.id_of(names::USER, login.trim()));
                troubles.raise(database, notice(TroubleKind::RefusedSignIn, message, namesake)).await?;
            }
            (Err(_), _) => {}
            (Ok(user), groups) => {
                troubles.settle(database, TroubleKind::RefusedSignIn, &identity.subject).await?;
                if let Groups::Unread(cause) = groups {
                    let message = format!(
                        "{} signed in, and keeps the groups that they had. {cause}",
                        claims.described(settings)
                    );
                    troubles.raise(database, notice(TroubleKind::UnreadGroups, message, Some(*user))).await?;
                } else {
                    troubles.settle(database, TroubleKind::UnreadGroups, &identity.subject).await?;
                }
            }
        }
        admitted
    }

    async fn write(&self, identity: &Identity, groups: &Groups) -> Result<Id> {
        if matches!(groups, Groups::Listed(groups) if groups.len() > limits::GROUPS_PER_SIGN_IN) {
            return Err(Error::forbidden(format!(
                "The provider lists more than {} groups for you. Ask an administrator.",
                limits::GROUPS_PER_SIGN_IN
            )));
        }
        let organization = self.graph.organization();
        let write = self.service.begin(organization, None, Door::Oidc).await?;
        if write.graph().connection(self.connection.id) != Some(self.connection) {
            return Err(Error::new(ErrorKind::Stale, "The connection has just been changed. Try again."));
        }
        let key = (organization.get(), self.settings.issuer.clone(), identity.subject.clone());
        let own = identities::Entity::find_by_id(key).one(&write.transaction).await.stored()?;
        let known = self.known_user(&write, identity, own.as_ref()).await?;

        let mut user = Id::NEW;
        let outcome = write.draft(|draft| {
            draft.act_for(self.directory());
            user = known.map_or_else(|| self.create(draft, identity), Ok)?;
            self.follow_profile(draft, user)?;
            if own.as_ref().is_none_or(|own| own.user_id != user.get()) {
                draft.change_credential(user, CredentialEvent::IdentityLinked)?;
            }
            let Groups::Listed(groups) = groups else { return Ok(()) };
            roster::follow_groups(draft, self.directory(), user, groups, self.settings.adopt)
        })?;
        let written = write.store(outcome).await?;
        let row = identities::Model {
            organization_id: organization.get(),
            issuer: self.settings.issuer.clone(),
            subject: identity.subject.clone(),
            user_id: user.get(),
            connection_id: Some(self.connection.id.get()),
            login: identity.login.clone(),
            lasting_id: self.claims.lasting_id(),
            matches_until: None,
        };
        if own.as_ref() != Some(&row) {
            store_identity(written.transaction(), row).await?;
        }
        written.commit().await.map(|_| user)
    }

    async fn known_user(
        &self,
        write: &Write,
        identity: &Identity,
        own: Option<&identities::Model>,
    ) -> Result<Option<Id>> {
        let graph = write.graph();
        let organization = graph.organization();
        let linked = match own {
            Some(own) => Some(Id::from(own.user_id)),
            None => self.earlier_identity(&write.transaction, graph, identity).await?,
        };
        let is_linked_user_gone = match linked.and_then(|id| graph.get(id)) {
            Some(user) => entries::is_gone(&write.transaction, organization, user).await?,
            None => false,
        };
        let mut holders = Vec::new();
        if linked.is_none() || is_linked_user_gone {
            self.claims.check_is_complete(self.settings, false)?;
            for user in identity::holders_of(graph, self.connection, self.settings, identity) {
                let at_issuer = identities_of(organization, user).add(Column::Issuer.eq(&self.settings.issuer));
                let other = identities::Entity::find().filter(at_issuer).one(&write.transaction).await.stored()?;
                let holder = graph.get(user).ok_or_else(Error::not_found)?;
                let is_contested = entries::is_contested(&write.transaction, organization, holder).await?;
                holders.push(Holder { user, has_other_identity: other.is_some() || is_contested });
            }
        }
        identity::user_of_identity(graph, &IdentityFacts { linked, is_linked_user_gone, holders })
    }

    /// The user of the identity that this one replaces: by Entra's lasting id, or by login while people are matched again.
    async fn earlier_identity(
        &self,
        from: &impl ConnectionTrait,
        graph: &Graph,
        identity: &Identity,
    ) -> Result<Option<Id>> {
        let all = identities::Entity::find().filter(Column::OrganizationId.eq(graph.organization().get()));
        let by_lasting_id =
            self.claims.lasting_id().map(|id| Column::LastingId.eq(id).and(Column::Issuer.eq(&self.settings.issuer)));
        let by_login = identity.login.as_ref().map(|login| {
            Expr::cust_with_values("lower(login) = lower($1)", [login])
                .and(Column::ConnectionId.eq(self.connection.id.get()))
                .and(Column::MatchesUntil.gt(OffsetDateTime::from(now())))
        });
        for condition in by_lasting_id.into_iter().chain(by_login) {
            if let [only] = all.clone().filter(condition).limit(2).all(from).await.stored()?.as_slice() {
                return Ok(Some(only.user_id.into()));
            }
        }
        Ok(None)
    }

    fn create(&self, draft: &mut Draft, identity: &Identity) -> Result<Id> {
        if !self.settings.create_users {
            return Err(Error::forbidden("The provider knows you, but you have no user here. Ask an administrator."));
        }
        let login = identity.login.clone().ok_or_else(|| {
            Error::forbidden("The provider gave no login and no verified email for you. Ask an administrator.")
        })?;
        if draft.graph().id_of(names::USER, login.trim()).is_some() {
            return Err(Error::forbidden(
                "Another user here has your login, and is not linked to you. Ask an administrator.",
            ));
        }
        draft.provide(names::USER, None, &identity.subject, &Fields { key: Some(login), ..self.claims.profile() })
    }

    /// For its own users, and for those that were its own before an export or before the connection was made anew.
    fn follow_profile(&self, draft: &mut Draft, id: Id) -> Result<()> {
        let subject = self.claims.subject();
        let user = draft.graph().get(id).ok_or_else(Error::not_found)?;
        let mark = user.former_source.as_deref().filter(|mark| user.source.is_none() && mark.tie != Tie::Detached);
        let was_own = mark.is_some_and(|mark| mark.directory == self.connection.key && mark.external_id == subject);
        if !was_own && user.directory() != Some(self.directory()) {
            return Ok(());
        }
        draft.take_over(id, subject)?;
        draft.provide(names::USER, Some(id), subject, &self.claims.profile())?;
        let manager =
            self.claims.manager(self.settings).map(|name| roster::Managers::new(draft.graph()).find(&name).into());
        draft.provide_attributes(id, &self.claims.attributes(self.settings), manager).map(drop)
    }
}
