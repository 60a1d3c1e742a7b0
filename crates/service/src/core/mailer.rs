//! The mail server, as the operator named it.

use lettre::{AsyncSmtpTransport, Tokio1Executor, message::Mailbox};

pub struct Mailer {
    pub transport: AsyncSmtpTransport<Tokio1Executor>,
    pub from: Mailbox,
    pub public_url: String,
}

impl Mailer {
    /// The error is for the operator, and never quotes the URL.
    pub fn new(url: &str, from: &str, public_url: &str) -> Result<Mailer, String> {
        let malformed = "the SMTP URL is smtps://USER:PASSWORD@HOST, smtp://…?tls=required, or smtp://HOST for a relay";
        let parsed = url::Url::parse(url).map_err(|_| malformed)?;
        if parsed.password().is_some() && parsed.scheme() != "smtps" && parsed.query() != Some("tls=required") {
            return Err("an SMTP password is sent only over TLS: use smtps:// or add ?tls=required".to_owned());
        }
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).map_err(|_| malformed)?.build();
        let from = from.parse().map_err(|_| "--mail-from is an address, such as \"Grantbook <access@example.com>\"")?;
        Ok(Mailer { transport, from, public_url: public_url.to_owned() })
    }
}
