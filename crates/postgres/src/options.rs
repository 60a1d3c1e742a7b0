//! The options of a database URL. Each is honoured or refused, as the driver would skip those that it does not know.

use std::env;

use anyhow::{Context, Result, bail, ensure};
use url::Url;

/// The driver's other names for libpq's options.
const ALIASES: [(&str, &str); 5] = [
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
];

/// The one option that only the driver knows.
pub(crate) const STATEMENT_CACHE: &str = "statement-cache-capacity";

const HONOURED: [&str; 14] = [
    "application_name",
    "connect_timeout",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "port",
    "sslcert",
    "sslkey",
    "sslmode",
    "sslrootcert",
    "user",
    STATEMENT_CACHE,
];

/// Options that cannot be changed, with the values that ask for what happens anyway.
const FIXED: [(&str, &[&str]); 8] = [
    ("channel_binding", &["disable", "prefer"]),
    ("client_encoding", &["UTF8", "UTF-8"]),
    ("gssencmode", &["disable", "prefer"]),
    ("ssl_min_protocol_version", &["TLSv1.2"]),
    ("sslcompression", &["0"]),
    ("sslnegotiation", &["postgres"]),
    ("sslsni", &["1"]),
    ("target_session_attrs", &["any", "primary", "read-write"]),
];

const TLS_MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];

/// Names and values. Of two with one name, the later counts.
struct Options(Vec<(String, String)>);

/// The URL in a form that the driver and Postgres's own tools read alike. No error quotes a password.
pub fn checked(text: &str) -> Result<String> {
    let has_scheme = text.starts_with("postgres://") || text.starts_with("postgresql://");
    ensure!(has_scheme, "the database URL must start with postgres://");
    let mut url = Url::parse(text).context("the database URL is not postgres://USER:PASSWORD@HOST:PORT/DATABASE")?;
    let mut options = Options(Vec::new());
    // What looks like an option can be the rest of a password that has a `?` or an `&` in it.
    let may_quote = !url.query().is_some_and(|query| query.contains('@') || query.contains("password"));
    for (name, value) in url.query_pairs() {
        options.add(&name, &value, may_quote)?;
    }
    options.settle_tls()?;
    url.set_query(None);
    if !options.0.is_empty() {
        url.query_pairs_mut().extend_pairs(options.0);
    }
    Ok(url.into())
}

impl Options {
    fn get(&self, wanted: &str) -> Option<&str> {
        self.0.iter().rfind(|(name, _)| name == wanted).map(|(_, value)| value.as_str())
    }

    fn set(&mut self, name: &str, value: &str) {
        self.0.retain(|(other, _)| other != name);
        self.0.push((name.to_owned(), value.to_owned()));
    }

    fn add(&mut self, name: &str, value: &str, may_quote: bool) -> Result<()> {
        let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, usual)| usual);
        if let Some(setting) = name.strip_prefix("options[").and_then(|rest| rest.strip_suffix(']')) {
            let escaped = value.replace('\\', r"\\").replace(' ', r"\ ");
            return self.add("options", &format!("-c {setting}={escaped}"), may_quote);
        }
        if let Some((_, allowed)) = FIXED.iter().find(|(fixed, _)| *fixed == name) {
            let is_allowed = allowed.iter().any(|word| word.eq_ignore_ascii_case(value));
            ensure!(is_allowed, "in the database URL, {name} can only be {}", allowed.join(" or "));
            return Ok(());
        }
        if !HONOURED.contains(&name) {
            let which = if may_quote { format!("the option {name}") } else { "an option".to_owned() };
            bail!("the database URL has {which}, which Grantbook cannot honour; remove it");
        }
        match (name, self.get(name)) {
            ("options", Some(earlier)) => self.set(name, &format!("{earlier} {value}")),
            ("connect_timeout", _) if value.parse::<u32>().is_err() => {
                bail!("in the database URL, connect_timeout is a number of seconds")
            }
            _ => self.set(name, value),
        }
        Ok(())
    }

    /// The driver reads `sslrootcert` only in the `verify` modes, and takes a mistyped `PGSSLMODE` for `prefer`.
    fn settle_tls(&mut self) -> Result<()> {
        let variable = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
        let mode = self.get("sslmode").map(str::to_owned).or_else(|| variable("PGSSLMODE"));
        let mode = mode.map(|mode| mode.to_ascii_lowercase());
        let names_authority = self.get("sslrootcert").is_some();
        let settled = match mode.as_deref() {
            Some(mode) if !TLS_MODES.contains(&mode) => bail!("sslmode is one of {}", TLS_MODES.join(", ")),
            _ if self.get("sslrootcert") == Some("system") => {
                bail!("in place of sslrootcert=system, give sslmode=verify-full, which trusts the public authorities")
            }
            Some(mode @ ("disable" | "allow" | "prefer")) if names_authority => {
                bail!("sslmode={mode} checks no certificate; give sslmode=verify-full, or remove sslrootcert")
            }
            Some(mode @ ("disable" | "allow")) if self.get("sslcert").is_some() => {
                bail!("sslmode={mode} sends no certificate; give sslmode=verify-full, or remove sslcert")
            }
            Some("require") if names_authority || variable("PGSSLROOTCERT").is_some() => "verify-ca",
            Some(mode) => mode,
            None if names_authority => "verify-ca",
            None => return Ok(()),
        };
        self.set("sslmode", settled);
        Ok(())
    }
}

#[test]
fn each_option_is_kept_in_libpqs_words_or_refused() {
    let check = |query: &str| checked(&format!("postgres://kim:hunter2@db/main?{query}"));
    for (given, kept) in [
        ("ssl-mode=REQUIRE&ssl-ca=ca.pem", "sslrootcert=ca.pem&sslmode=verify-ca"),
        ("sslmode=disable&sslmode=verify-full&gssencmode=disable", "sslmode=verify-full"),
        ("options=-ca%3D1&options[b]=2&sslmode=prefer", "options=-ca%3D1+-c+b%3D2&sslmode=prefer"),
    ] {
        assert_eq!(check(given).unwrap(), format!("postgres://kim:hunter2@db/main?{kept}"));
    }
    for (given, cause) in [
        ("sslmod=require", "the option sslmod,"),
        ("sslcrl=revoked.pem", "the option sslcrl,"),
        ("hunter2=x@db/main", "has an option,"),
        ("password=a&hunter2", "has an option,"),
        ("channel_binding=require", "can only be disable or prefer"),
        ("target_session_attrs=standby", "can only be"),
        ("sslmode=verify", "is one of"),
        ("sslmode=prefer&sslrootcert=ca.pem", "checks no certificate"),
        ("connect_timeout=soon", "number of seconds"),
    ] {
        let error = check(given).unwrap_err().to_string();
        assert!(error.contains(cause) && !error.contains("hunter2"), "{given}: {error}");
    }
}
