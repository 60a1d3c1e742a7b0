//! The mail server, as the operator named it, and handing it one message.

use std::time::Duration;

use lettre::{
    Address,
    message::Mailbox,
    transport::smtp::{
        self, SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT,
        authentication::{Credentials, DEFAULT_MECHANISMS},
        client::{AsyncSmtpConnection, TlsParameters},
        commands::{Data, Mail, Rcpt},
        extension::{ClientId, Extension, MailBodyParameter, MailParameter},
    },
};
use percent_encoding::percent_decode_str;
use url::Url;

const FAREWELL_PATIENCE: Duration = Duration::from_secs(5);
const MALFORMED: &str = "the SMTP URL is smtps://USER:PASSWORD@HOST, smtp://…?tls=required, or smtp://HOST for a relay";

/// Many servers hold back their objection to a sender until a recipient is named. These parts of an answer give it
/// away: RFC 3463's codes for the sender and for policy, and the words of servers that give no code.
const ABOUT_THE_SENDER: [&str; 10] =
    [".7.", ".1.7", ".1.8", "(530)", "relay", "sender", "auth", "helo", "client host", "spam"];

enum Encryption {
    None,
    IfOffered(TlsParameters),
    StartTls(TlsParameters),
    FromTheStart(TlsParameters),
}

pub struct Mailer {
    host: String,
    port: u16,
    encryption: Encryption,
    credentials: Option<Credentials>,
    greeting: ClientId,
    pub from: Mailbox,
    pub public_url: String,
}

/// Why a message was not taken.
pub struct Refusal {
    pub fault: Fault,
    pub cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The operator can mend it.
    SetUp,
    RecipientForNow,
    RecipientForGood,
}

impl Refusal {
    pub fn new(fault: Fault, cause: impl ToString) -> Refusal {
        Refusal { fault, cause: cause.to_string() }
    }

    fn of_recipient(error: &smtp::Error) -> Refusal {
        let answer = error.to_string().to_lowercase();
        // An address can hold any of those words, and Postfix looks recipients up in its "relay recipient table".
        let words: Vec<&str> = answer.split(' ').filter(|word| !word.contains('@')).collect();
        let words = words.join(" ");
        let names_recipient = words.contains("5.1.1 ") && !words.contains("sender");
        let fault = match ABOUT_THE_SENDER.iter().any(|sign| words.contains(sign)) && !names_recipient {
            false if error.is_permanent() => Fault::RecipientForGood,
            false if error.is_transient() => Fault::RecipientForNow,
            _ => Fault::SetUp,
        };
        Refusal::new(fault, error)
    }
}

impl From<smtp::Error> for Refusal {
    fn from(error: smtp::Error) -> Refusal {
        Refusal::new(Fault::SetUp, error)
    }
}

/// Strict servers refuse an address or a bare word. The URL's path can name another.
fn greeting(smtp_url: &Url, public_url: &str, from: &Address) -> String {
    let chosen = Some(smtp_url.path().trim_matches('/')).filter(|name| !name.is_empty());
    let public_url = Url::parse(public_url).ok();
    let public_name = public_url.as_ref().and_then(Url::domain).filter(|name| name.contains('.'));
    chosen.or(public_name).unwrap_or(from.domain()).to_owned()
}

impl Mailer {
    /// The error is for the operator, and never quotes the URL.
    pub fn new(url: &str, from: &str, public_url: &str) -> Result<Mailer, String> {
        let url = Url::parse(url).map_err(|_| MALFORMED)?;
        let host = url.host_str().ok_or(MALFORMED)?.trim_matches(['[', ']']).to_owned();
        let tls = || TlsParameters::new(host.clone()).map_err(|error| format!("cannot use TLS for email: {error}"));
        let (encryption, usual_port) = match (url.scheme(), url.query().unwrap_or_default()) {
            ("smtps", "" | "tls=required") => (Encryption::FromTheStart(tls()?), SUBMISSIONS_PORT),
            ("smtp", "tls=required") => (Encryption::StartTls(tls()?), SUBMISSION_PORT),
            ("smtp", _) if url.password().is_some() => {
                return Err("an SMTP password is sent only over TLS: use smtps:// or add ?tls=required".to_owned());
            }
            ("smtp", "tls=opportunistic") => (Encryption::IfOffered(tls()?), SUBMISSION_PORT),
            ("smtp", "") => (Encryption::None, SMTP_PORT),
            _ => return Err(MALFORMED.to_owned()),
        };
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = url.password().map(|password| Credentials::new(decoded(url.username()), decoded(password)));
        let from: Mailbox =
            from.parse().map_err(|_| "--mail-from is an address, such as \"Grantbook <access@example.com>\"")?;
        Ok(Mailer {
            host,
            port: url.port().unwrap_or(usual_port),
            encryption,
            credentials,
            greeting: ClientId::Domain(greeting(&url, public_url, &from.email)),
            from,
            public_url: public_url.to_owned(),
        })
    }

    /// Command by command, as lettre's transport does not tell which one was refused.
    pub async fn send(&self, recipient: &Address, message: &[u8]) -> Result<(), Refusal> {
        let mut connection = self.connect().await?;
        let mut parameters = Vec::new();
        if !message.is_ascii() {
            if !connection.server_info().supports_feature(Extension::SmtpUtfEight) {
                let is_ours = !self.from.email.to_string().is_ascii();
                let fault = if is_ours { Fault::SetUp } else { Fault::RecipientForGood };
                return Err(Refusal::new(fault, "the mail server takes only ASCII addresses"));
            }
            parameters = vec![MailParameter::SmtpUtfEight, MailParameter::Body(MailBodyParameter::EightBitMime)];
        }
        connection.command(Mail::new(Some(self.from.email.clone()), parameters)).await?;
        let named = connection.command(Rcpt::new(recipient.clone(), Vec::new())).await;
        named.map_err(|error| Refusal::of_recipient(&error))?;
        connection.command(Data).await?;
        connection.message(message).await?;
        // It has been taken, so a server that stalls now must not make it count as failed.
        tokio::spawn(async move { tokio::time::timeout(FAREWELL_PATIENCE, connection.quit()).await.is_ok() });
        Ok(())
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, smtp::Error> {
        let wrapping = if let Encryption::FromTheStart(tls) = &self.encryption { Some(tls.clone()) } else { None };
        let address = (self.host.as_str(), self.port);
        let mut connection = AsyncSmtpConnection::connect_tokio1(address, None, &self.greeting, wrapping, None).await?;
        let upgrade = match &self.encryption {
            Encryption::StartTls(tls) => Some(tls),
            Encryption::IfOffered(tls) => connection.can_starttls().then_some(tls),
            Encryption::None | Encryption::FromTheStart(_) => None,
        };
        if let Some(tls) = upgrade {
            connection.starttls(tls.clone(), &self.greeting).await?;
        }
        if let Some(credentials) = &self.credentials {
            connection.auth(DEFAULT_MECHANISMS, credentials).await?;
        }
        Ok(connection)
    }
}
