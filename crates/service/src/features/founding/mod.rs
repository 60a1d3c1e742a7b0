//! Founding an organization, and restoring access to one.

mod story;

use grantbook_engine::{Draft, built_in, policy, text};
use grantbook_model::{
    CredentialEvent, Door, Error, Expiry, Field, Fields, Id, Reserved, Result, Template, UserKind, names,
    views::{Link, SetUp},
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, TransactionTrait};
use time::OffsetDateTime;
use tower_sessions::Session;

pub use self::story::{Act, Scene, Story};
use crate::{
    core::{secrets, service::Service},
    features::{
        keys,
        policies::{first_problem, template_source},
    },
    identity::{
        credentials::{check_new_password, links, passwords, second_factors},
        sessions::Client,
    },
    runtime::now,
    store::{
        database::{self, Lock, Stored},
        entities::{organizations, setup_links},
        history::{self, Author},
        rows, save,
        state::Head,
    },
};

const SETUP_LINK_SECONDS: i64 = 24 * 60 * 60;

/// What a new organization starts with.
pub struct Founding<'a> {
    pub key: &'a str,
    pub name: &'a str,
    /// The login of the first Administrator.
    pub administrator: &'a str,
    /// Policy files, applied in order.
    pub policies: Vec<&'a str>,
    /// Logins and their passwords.
    pub passwords: Vec<(&'a str, &'a str)>,
    /// Logins and their API keys.
    pub keys: Vec<(&'a str, &'a str)>,
}

impl<'a> Founding<'a> {
    /// The organization `default`, with its Administrator `admin`.
    pub fn first(template: Template) -> Founding<'a> {
        Founding {
            key: names::DEFAULT_ORGANIZATION,
            name: "",
            administrator: names::FIRST_ADMINISTRATOR,
            policies: vec![template_source(template)],
            passwords: Vec::new(),
            keys: Vec::new(),
        }
    }
}

impl Service {
    /// Creates the installation's first organization. False, with nothing done, if it has one.
    pub async fn found_first(&self, founding: &Founding<'_>) -> Result<bool> {
        self.found_if(founding, true, None).await
    }

    /// As [`Service::found_first`], for a sample organization that has a past.
    pub async fn found_sample(&self, founding: &Founding<'_>, story: &Story) -> Result<bool> {
        self.found_if(founding, true, Some(story)).await
    }

    /// Whether the installation is one organization of this name, with all of these logins.
    pub async fn holds_sample(&self, name: &str, logins: &[&str]) -> Result<bool> {
        let [organization] = self.organizations().await?[..] else { return Ok(false) };
        let graph = &self.tenant(organization).fresh().await?.graph;
        let has_name = graph.get(organization).is_some_and(|it| it.name == name);
        Ok(has_name && logins.iter().all(|login| graph.find(names::USER, login).is_some()))
    }

    /// Creates another organization. False, with nothing done, if its key is taken.
    pub async fn found(&self, founding: &Founding<'_>) -> Result<bool> {
        self.found_if(founding, false, None).await
    }

    async fn found_if(&self, founding: &Founding<'_>, must_be_first: bool, story: Option<&Story>) -> Result<bool> {
        text::identifier(founding.key).map_err(|_| {
            Error::invalid("An organization's id is a letter and then up to 63 letters, digits, \"_\", \"-\" or \".\".")
        })?;
        let key = founding.key.to_ascii_lowercase();
        let name = text::line(founding.name).map_err(|error| error.at(Field::Organization))?;
        let mut hashes = Vec::new();
        for &(login, password) in &founding.passwords {
            check_new_password(password, login)?;
            hashes.push((login, self.hash_password(password).await?));
        }

        let mut new_id = secrets::new_id;
        let (start, mut changes) = built_in::organization(&key, &name, &mut new_id);
        let mut keys = Vec::new();
        let (outcome, accounts) = {
            let mut draft = Draft::new(&start, None, now(), &mut new_id);
            make_administrator(&mut draft, founding.administrator)?;
            for source in &founding.policies {
                let policy = grantbook_formats::policy::read(source.as_bytes()).map_err(first_problem)?;
                policy::apply(&mut draft, &policy, false).map_err(first_problem)?;
            }
            let mut accounts = Vec::new();
            for (login, hash) in hashes {
                let user = draft.graph().id_of(names::USER, login.trim()).ok_or_else(Error::not_found)?;
                draft.change_credential(user, CredentialEvent::PasswordSet)?;
                accounts.push((user, hash));
            }
            for &(login, secret) in &founding.keys {
                keys::check_chosen(secret)?;
                let user = draft.graph().id_of(names::USER, login).ok_or_else(Error::not_found)?;
                keys.push((draft.add_key(user, "First start", Expiry::NEVER)?.id, secret));
            }
            (draft.finish()?, accounts)
        };
        changes.extend(outcome.changes);

        let organization = start.organization();
        let transaction = self.database().begin().await.stored()?;
        database::lock(&transaction, Lock::Founding).await.stored()?;
        let existing = organizations::Entity::find().all(&transaction).await.stored()?;
        if existing.iter().any(|other| must_be_first || other.key == key) {
            return Ok(false);
        }
        save::insert::<organizations::Entity>(&transaction, vec![rows::organization(&outcome.graph, &key)]).await?;
        save::changes(&transaction, &outcome.graph, &changes).await?;
        let author = Author {
            actor: None,
            login: String::new(),
            door: Door::Setup,
            at: story.map_or_else(now, Story::beginning),
        };
        let head = history::append(&transaction, organization, Head::default(), &author, &changes).await?;
        if let Some(story) = story {
            story.play(&transaction, outcome.graph, head).await?;
        }
        for (user, hash) in accounts {
            passwords::replace(&transaction, organization, user, hash).await?;
        }
        for (key, secret) in keys {
            keys::store_secret(&transaction, organization, key, secret, &[]).await?;
        }
        setup_links::Entity::delete_many().exec(&transaction).await.stored()?;
        transaction.commit().await.stored()?;
        if let Some(story) = story {
            story.ask(self, organization).await?;
        }
        Ok(true)
    }

    /// The token of a new first-start link, unless the installation has an organization.
    pub async fn new_setup_token(&self) -> Result<Option<String>> {
        if !self.organizations().await?.is_empty() {
            return Ok(None);
        }
        let token = secrets::new_token();
        let expires_at = now().plus_seconds(SETUP_LINK_SECONDS).into();
        let link = setup_links::Model { digest: secrets::digest(&token), expires_at };
        save::insert::<setup_links::Entity>(self.database(), vec![link]).await?;
        Ok(Some(token))
    }

    pub async fn check_setup_token(&self, token: &str) -> Result<()> {
        find_setup_link(self.database(), token).await?.map(drop).ok_or_else(links::spent)
    }

    /// Spends the first-start link, and signs the first administrator in.
    pub async fn set_up(&self, session: &Session, client: &Client, form: &SetUp) -> Result<()> {
        self.check_setup_token(&form.token).await?;
        if form.organization.trim().is_empty() {
            return Err(Error::invalid("Enter the organization's name.").at(Field::Organization));
        }
        let founding = Founding {
            name: &form.organization,
            administrator: &form.login,
            passwords: vec![(&form.login, &form.password)],
            ..Founding::first(form.template)
        };
        if !self.found_first(&founding).await? {
            return Err(links::spent());
        }
        self.sign_in(session, client, Some(founding.key), &form.login, &form.password).await.map(drop)
    }

    /// Makes the login an active person who holds Administrator, creating it if need be, and
    /// returns a link that sets its password. Any second factor is removed. For whoever can reach the database anyway.
    pub async fn recover(&self, organization: Option<&str>, login: &str) -> Result<Link> {
        let organization = self.find_organization(organization).await?.ok_or_else(|| {
            Error::invalid("no such organization; on an installation with several, name one with --organization")
        })?;
        self.administrator_link(organization, login, Door::Recovery).await
    }

    /// The link with which the first administrator of a new organization chooses a password.
    pub async fn first_link(&self, founding: &Founding<'_>) -> Result<Link> {
        let organization = self.find_organization(Some(founding.key)).await?.ok_or_else(Error::not_found)?;
        self.administrator_link(organization, founding.administrator.trim(), Door::Setup).await
    }

    async fn administrator_link(&self, organization: Id, login: &str, door: Door) -> Result<Link> {
        let write = self.begin(organization, None, door).await?;
        let mut user = write.graph().id_of(names::USER, login).unwrap_or(Id::NEW);
        let had_factor = second_factors::remove(&write.transaction, organization, user).await?;
        let outcome = write.draft(|draft| {
            draft.ignore_separations();
            user = make_administrator(draft, login)?;
            if had_factor {
                draft.change_credential(user, CredentialEvent::SecondFactorRemoved)?;
            }
            draft.change_credential(user, CredentialEvent::LinkIssued)
        })?;
        let written = write.store(outcome).await?;
        let link = links::replace(written.transaction(), organization, user, None).await?;
        written.commit().await?;
        Ok(link)
    }
}

fn make_administrator(draft: &mut Draft, login: &str) -> Result<Id> {
    let user = match draft.graph().id_of(names::USER, login) {
        Some(user) => user,
        None => draft.create(names::USER, &Fields::keyed(login), None)?,
    };
    // The directory may be why they cannot get in.
    if draft.graph().get(user).is_some_and(|user| draft.graph().password_checker(user).is_some()) {
        draft.make_local_for_good(user)?;
    }
    draft.update(user, &Fields { kind: Some(UserKind::Person), ..Fields::activity(true) })?;
    let role = draft.graph().reserved(Reserved::Administrator).ok_or_else(Error::not_found)?;
    draft.set_assignment(user, role, draft.graph().organization(), Some(Expiry::NEVER))?;
    Ok(user)
}

async fn find_setup_link(connection: &impl ConnectionTrait, token: &str) -> Result<Option<setup_links::Model>> {
    let link = setup_links::Entity::find_by_id(secrets::digest(token));
    link.filter(setup_links::Column::ExpiresAt.gt(OffsetDateTime::from(now()))).one(connection).await.stored()
}
