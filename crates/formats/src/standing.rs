//! Whether a source says that somebody is active. Tables, LDIF and LDAP all read it here.

use std::time::{SystemTime, UNIX_EPOCH};

use grantbook_model::Timestamp;

use crate::words::{is_among, plain};

/// Excel writes true and false in its user's language.
const YES: &str = "true yes y 1 on t wahr ja j vrai oui verdadero si vero waar verdadeiro sim";
const NO: &str = "false no n 0 off f falsch nein faux non falso onwaar nee nao";
/// Okta's states of an account that is in use, or is about to be, are among these. "Locked" and "On leave" are in
/// neither list, as companies mean both by them.
const ACTIVE: &str = "active enabled provisioned staged recovery lockedout passwordexpired passwordreset pending \
    pendinguseraction pendingactivation invited allowed employed current aktiv aktiviert actif activo activa \
    habilitado habilitada ativo ativa";
const INACTIVE: &str = "inactive disabled deactivated suspended deprovisioned archived blocked deleted terminated \
    left leaver former resigned retired expired offboarded separated dismissed deceased banned removed inaktiv \
    deaktiviert gesperrt ausgeschieden ausgetreten geloscht inactif desactive desactivee suspendu suspendue bloque \
    bloquee sorti sortie inactivo inactiva desactivado desactivada deshabilitado suspendido bloqueado baja inativo \
    inativa desativado desativada suspenso desligado desligada demitido demitida cesado cesada parti partie";

/// In `userAccountControl`.
const DISABLED: i64 = 0x2;
/// Another domain, a workstation or a domain controller.
const TRUSTED_MACHINE: i64 = 0x800 | 0x1000 | 0x2000;
const SECONDS_FROM_1601_TO_1970: i64 = 11_644_473_600;
const DAY_SECONDS: i64 = 24 * 60 * 60;
/// OpenLDAP's value of `pwdAccountLockedTime` for a lock that only an administrator lifts.
const LOCKED_FOR_GOOD: &str = "00000101000";

/// For the callers that bring no time of their own.
#[expect(clippy::disallowed_methods, reason = "released public functions take no time, and must still see an expiry")]
pub fn system_time() -> Timestamp {
    let since = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Timestamp::from_micros(since.as_micros() as i64)
}

/// Yes or no.
pub fn flag(text: &str) -> Option<bool> {
    // `-1` is true in some databases, and no state at all in others.
    let word = Some(plain(text)).filter(|_| !text.contains('-'))?;
    (is_among(YES, &word) || is_among(NO, &word)).then(|| is_among(YES, &word))
}

/// Whether a word such as "Terminated" means active.
pub fn status(text: &str) -> Option<bool> {
    let word = plain(text);
    (is_among(ACTIVE, &word) || is_among(INACTIVE, &word)).then(|| is_among(ACTIVE, &word))
}

/// For a column about anything at all: a word that is only said of somebody's employment.
pub fn says_has_left(text: &str) -> bool {
    is_among("terminated resigned offboarded dismissed ausgeschieden ausgetreten demitido desligado", &plain(text))
}

/// Whether `userAccountControl` says that the account is enabled.
pub fn control_allows(flags: &str) -> Option<bool> {
    flags.parse().ok().map(|flags: i64| flags & DISABLED == 0)
}

/// By its flags or, without them, by the `$` that Windows and Samba put after a computer's name.
pub fn is_machine(name: &str, flags: Option<&str>) -> bool {
    flags.and_then(|flags| flags.parse().ok()).map_or(name.ends_with('$'), |flags: i64| flags & TRUSTED_MACHINE != 0)
}

/// How an attribute says that an account is in use.
#[derive(Clone, Copy)]
pub enum Sign {
    Control,
    /// True means shut out.
    Blocked,
    /// A word such as "active".
    Status,
    /// As `Status`, where each site has words of its own. One that is not known says nothing.
    LooseStatus,
    LockedTime,
    /// `[UD         ]`, where D is for disabled.
    SambaFlags,
    /// Tenths of a microsecond since 1601.
    EndsAtFileTime,
    /// Days since 1970.
    EndsOnDay,
    /// Such as `20300131170000Z`.
    EndsAtTime,
}

pub const SIGNS: [(&str, Sign); 18] = [
    ("userAccountControl", Sign::Control),
    ("msDS-UserAccountDisabled", Sign::Blocked),
    ("accountExpires", Sign::EndsAtFileTime),
    ("nsAccountLock", Sign::Blocked),
    ("krbPrincipalExpiration", Sign::EndsAtTime),
    ("pwdAccountLockedTime", Sign::LockedTime),
    ("pwdEndTime", Sign::EndsAtTime),
    ("shadowExpire", Sign::EndsOnDay),
    ("sambaAcctFlags", Sign::SambaFlags),
    ("ds-pwp-account-disabled", Sign::Blocked),
    ("ds-pwp-account-expiration-time", Sign::EndsAtTime),
    ("loginDisabled", Sign::Blocked),
    ("loginExpirationTime", Sign::EndsAtTime),
    ("inetUserStatus", Sign::Status),
    ("orclIsEnabled", Sign::Status),
    ("accountStatus", Sign::LooseStatus),
    ("employeeStatus", Sign::LooseStatus),
    ("zimbraAccountStatus", Sign::LooseStatus),
];

impl Sign {
    /// None if the value says neither, as an end that has not come does. What cannot be read is not active.
    pub fn is_active(self, value: &str, now: Timestamp) -> Option<bool> {
        let has_ended = |end: Option<Timestamp>| end.is_none_or(|end| end <= now).then_some(false);
        match self {
            Sign::Control => Some(control_allows(value) == Some(true)),
            Sign::Blocked => Some(flag(value) == Some(false)),
            Sign::Status => Some(status(value) == Some(true)),
            Sign::LooseStatus => {
                (status(value) == Some(false) || is_among("closed locked noaccess", &plain(value))).then_some(false)
            }
            Sign::LockedTime => value.starts_with(LOCKED_FOR_GOOD).then_some(false),
            Sign::SambaFlags => Some(!value.contains('D')),
            Sign::EndsAtFileTime => has_ended(file_time(value)),
            Sign::EndsOnDay if value == "-1" => None,
            Sign::EndsOnDay => {
                has_ended(value.parse().ok().map(|days: i64| at_second(days.saturating_mul(DAY_SECONDS))))
            }
            Sign::EndsAtTime => has_ended(generalized_time(value)),
        }
    }
}

fn at_second(seconds: i64) -> Timestamp {
    Timestamp::from_micros(0).plus_seconds(seconds)
}

/// Active Directory writes "never" as 0, or as the greatest number. Both give the last instant that there is.
pub fn file_time(text: &str) -> Option<Timestamp> {
    let ticks: i64 = text.parse().ok()?;
    Some(at_second(if ticks <= 0 { i64::MAX } else { ticks / 10_000_000 - SECONDS_FROM_1601_TO_1970 }))
}

/// RFC 4517 lets it leave out the minutes and the seconds.
fn generalized_time(text: &str) -> Option<Timestamp> {
    let (local, zone) = text.split_at(text.find(['Z', '+', '-'])?);
    let digits = format!("{:0<14}", local.split(['.', ',']).next()?);
    let part = |start: usize| digits.get(start..start + 2);
    let zone = if zone == "Z" { zone.to_owned() } else { format!("{}:{:0<2}", zone.get(..3)?, zone.get(3..)?) };
    format!("{}-{}-{}T{}:{}:{}{zone}", digits.get(..4)?, part(4)?, part(6)?, part(8)?, part(10)?, part(12)?)
        .parse()
        .ok()
}
