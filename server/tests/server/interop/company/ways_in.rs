//! How people get in.

use serde_json::json;

use super::{
    sources::Via,
    staff::{Account, Event},
};
use crate::{
    browser::Browser,
    interop::kdc::{self, Kdc},
    process::Server,
    program::Program,
    provider::Provider,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum By {
    KeysAlone,
    Password,
    OpenId,
    Ticket,
}

pub enum WayIn {
    KeysAlone,
    Password,
    OpenId(Provider),
    Ticket(Kdc),
}

impl WayIn {
    pub async fn start(by: By, via: Via, admin: &Program) -> WayIn {
        match by {
            By::KeysAlone => WayIn::KeysAlone,
            By::Password => WayIn::Password,
            By::OpenId => {
                let provider = Provider::start().await;
                provider
                    .connect(admin, json!({ "create_users": via == Via::SignIn, "link_by_email": via != Via::SignIn }))
                    .await;
                WayIn::OpenId(provider)
            }
            By::Ticket => {
                let kdc = Kdc::start();
                kdc::connect(admin, json!({ "realms": ["HOME.TEST"] }), &kdc.keytab("aes256-cts-hmac-sha384-192"))
                    .await;
                WayIn::Ticket(kdc)
            }
        }
    }

    /// The KDC and the provider are slow to hear of leavers, so each can still get a ticket or a token.
    pub fn record(&self, Event { before, after }: &Event) {
        if let WayIn::Ticket(kdc) = self
            && before.as_ref().is_none_or(|before| before.login != after.login)
            && !kdc.has(&after.login)
        {
            kdc.add(&format!("{}@HOME.TEST", after.login));
        }
    }

    /// None where people have only keys. `has_name` is whether nobody has had their name and email since.
    pub async fn try_as(&self, server: &Server, account: &Account, has_name: bool) -> Option<Option<String>> {
        Some(match self {
            WayIn::KeysAlone => return None,
            WayIn::Password => {
                let browser = Browser::anonymous(server);
                let answer =
                    browser.call("sign_in", json!({ "login": account.login, "password": account.password() })).await;
                if answer.status == 200 { browser.keeping(&answer).who().await } else { None }
            }
            WayIn::OpenId(provider) => {
                let claims = json!({
                    "sub": format!("person-{}", account.person),
                    "name": account.name(),
                    "preferred_username": account.login,
                    "email": account.email(),
                    "email_verified": has_name,
                });
                provider.sign_in(server, claims).await
            }
            WayIn::Ticket(kdc) if has_name => kdc.desktop.visit(server, &account.login).1.who().await,
            WayIn::Ticket(_) => None,
        })
    }
}
