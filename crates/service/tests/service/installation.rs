//! A service on a database of its own, and browsers to sign in with.

use std::{net::Ipv4Addr, sync::Arc};

use grantbook_model::{Id, Result, Template, views::Query};
use grantbook_service::{Caller, Client, Founding, Service, new_token};
use grantbook_testkit::TestDatabase;
use tower_sessions::Session;

pub const PASSWORD: &str = "a sample password";

pub struct Installation {
    pub database: TestDatabase,
    pub service: Service,
}

impl Installation {
    /// `admin` and each of the logins can sign in with [`PASSWORD`].
    pub async fn new(policy: &str, logins: &[&str]) -> Installation {
        let database = TestDatabase::new().await;
        let service = Service::open(&database.url).await.unwrap();
        let policy = format!("version = 1\n{policy}");
        let passwords = logins.iter().chain(&["admin"]).map(|&login| (login, PASSWORD)).collect();
        let founding = Founding { policies: vec![&policy], passwords, ..Founding::first(Template::Blank) };
        assert!(service.found_first(&founding).await.unwrap());
        Installation { database, service }
    }

    pub async fn second_server(&self) -> Service {
        Service::open(&self.database.url).await.unwrap()
    }

    pub async fn sign_in(&self, login: &str) -> Browser {
        let mut browser = Browser::new(&self.service, 1);
        browser.sign_in(login, PASSWORD).await.unwrap();
        browser
    }

    pub async fn organization(&self) -> Id {
        self.service.organizations().await.unwrap()[0]
    }
}

#[derive(Clone)]
pub struct Browser {
    pub service: Service,
    pub client: Client,
    pub cookie: Option<tower_sessions::session::Id>,
}

impl Browser {
    pub fn new(service: &Service, host: u8) -> Browser {
        let client = Client {
            address: Ipv4Addr::new(127, 0, 0, host).into(),
            user_agent: String::new(),
            browser_token: new_token(),
        };
        Browser { service: service.clone(), client, cookie: None }
    }

    /// As the session layer makes it for each request.
    pub fn session(&self) -> Session {
        Session::new(self.cookie, Arc::new(self.service.session_table()), None)
    }

    pub async fn sign_in(&mut self, login: &str, password: &str) -> Result<()> {
        let session = self.session();
        self.service.sign_in(&session, &self.client, None, login, password).await?;
        self.cookie = session.id();
        Ok(())
    }

    pub async fn redeem(&mut self, token: &str, password: &str) -> Result<()> {
        let session = self.session();
        self.service.redeem_link(&session, &self.client, token, password).await?;
        self.cookie = session.id();
        Ok(())
    }

    pub async fn try_request(&self) -> Result<Caller> {
        self.service.caller_of_session(&self.session()).await
    }

    pub async fn request(&self) -> Caller {
        self.try_request().await.unwrap()
    }

    /// A bare name is a user's.
    pub async fn id(&self, reference: &str) -> Id {
        let (type_name, key) = reference.split_once(':').unwrap_or(("user", reference));
        let listing =
            self.request().await.list(type_name, &Query { search: key.to_owned(), ..Query::default() }).unwrap();
        listing.cards.items.iter().find(|card| card.item.key == key).unwrap().item.id
    }
}
