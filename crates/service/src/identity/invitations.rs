//! One-time links that set a password: invitations and resets alike.

use grantbook_engine::Access;
use grantbook_model::{
    CredentialEvent, Door, Error, ErrorKind, Id, Result, Timestamp,
    views::{Link, Named},
};
use tower_sessions::Session;

use super::{
    credentials::{check_new_password, links, passwords, second_factors},
    sessions::{Client, Proof},
    takeovers,
};
use crate::{
    core::{caller::Caller, service::Service, throttle::Counters},
    runtime::now,
    store::history,
};

/// By one user in 15 minutes.
const MAILED_LINKS: i32 = 5_000;

impl Caller {
    pub async fn issue_link(&self, user: Id) -> Result<Link> {
        let write = self.begin().await?;
        let outcome = write.draft(|draft| draft.change_credential(user, CredentialEvent::LinkIssued))?;
        let written = write.store(outcome).await?;
        let link = links::replace(written.transaction(), self.organization(), user, Some(self.link_issuer())).await?;
        written.commit().await?;
        Ok(link)
    }

    /// A link that is made with a delegate's key for somebody else is that delegate's.
    fn link_issuer(&self) -> Id {
        self.key_makers().first().copied().unwrap_or(self.user)
    }

    /// Mails a link that the caller has made to the person whose it is.
    pub async fn mail_link(&self, token: &str) -> Result<()> {
        let (mailer, link) = (self.service.mailer()?, links::find(self.service.database(), token).await?);
        let user = self
            .graph()
            .get(link.user_id.into())
            .filter(|_| link.issuer_id == Some(self.link_issuer().get()))
            .ok_or_else(links::spent)?;
        let email = self.mail_address(user.id)?;
        self.service.count_guess(&Counters::quota("invitations", self.user, MAILED_LINKS)).await?;
        let (organization, expires) = (
            self.graph().get(self.organization()).map_or("", |it| it.display_name()),
            Timestamp::from(link.expires_at),
        );
        let body = format!(
            "{} has made a link with which you choose a password for Grantbook at {organization}. Your login is {}.\n\n{}{}\n\nIt works once, until {}.\n",
            self.account()?.display_name(),
            user.key,
            mailer.public_url,
            Link { token: token.to_owned(), expires }.path(),
            expires.day_and_time()
        );
        self.service
            .queue_mail(self.service.database(), email, &format!("Choose your password for {organization}"), &body)
            .await
    }

    /// Where a link for this user would be mailed, or why it cannot be.
    pub fn mail_address(&self, user: Id) -> Result<&str> {
        let email = self.access().viewed(user)?.user().map(|it| it.email.as_str()).filter(|email| !email.is_empty());
        self.service.mailer().and(email.ok_or_else(|| Error::new(ErrorKind::InUse, "This user has no email.")))
    }
}

impl Service {
    /// Whose link this is. Looking does not spend it, as mail scanners open links.
    pub async fn link_holder(&self, token: &str) -> Result<Named> {
        let link = links::find(self.database(), token).await?;
        let state = self.tenant(link.organization_id.into()).fresh().await?;
        state.graph.get(link.user_id.into()).map(Named::from).ok_or_else(links::spent)
    }

    /// The id that the link's holder will have to give when signing in, if there are several organizations.
    pub async fn link_organization(&self, token: &str) -> Result<Option<String>> {
        let link = links::find(self.database(), token).await?;
        let organization = history::organization(self.database(), link.organization_id.into()).await?;
        Ok((self.organizations().await?.len() > 1).then_some(organization.key))
    }

    /// Sets the password, spends the link and signs the person in. False if that takes a second factor.
    pub async fn redeem_link(&self, session: &Session, client: &Client, token: &str, password: &str) -> Result<bool> {
        let holder = self.link_holder(token).await?;
        check_new_password(password, &holder.key)?;
        let hash = self.hash_password(password).await?;

        let organization = links::find(self.database(), token).await?.organization_id.into();
        let write = self.begin(organization, Some(holder.id), Door::Console).await?;
        let link = links::find(&write.transaction, token).await?;
        // The issuer has seen the link, and the account may since have outgrown them.
        let issuer = link.issuer_id.map(Id::from);
        let reissued = write.draft_as(issuer, |draft| draft.change_credential(holder.id, CredentialEvent::LinkIssued));
        let reissued = reissued.map_err(|_| links::spent())?;
        if let Some(issuer) = issuer {
            let checked =
                takeovers::check(&write.transaction, &Access::new(write.graph(), issuer, now()), &reissued.changes)
                    .await;
            checked.map_err(|error| if error.is_refusal() { links::spent() } else { error })?;
        }
        let outcome = write.draft(|draft| draft.change_credential(holder.id, CredentialEvent::PasswordSet))?;
        let written = write.store(outcome).await?;
        let password = passwords::replace(written.transaction(), organization, holder.id, hash).await?;
        let has_factor = second_factors::is_on(written.transaction(), organization, holder.id).await?;
        if written.commit().await?.graph.settings().require_second_factor || has_factor {
            return Ok(false);
        }
        let proof = Proof::Password { id: password, with_second_factor: false };
        self.start_session(session, client, (organization, holder.id), proof).await.map(|()| true)
    }
}
