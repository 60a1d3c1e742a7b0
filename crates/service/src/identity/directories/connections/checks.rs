//! What a connection's settings must be before they are saved.

use grantbook_formats::directory::Dn;
use grantbook_model::mapping;
use grantbook_model::{
    Error, Field, Result,
    connection::{Connection, ConnectionEdit, Kerberos, Ldap, Oidc, Protocol},
    limits,
};
use url::Url;

use crate::identity::directories::{is_safe_url, kerberos, tls};

const LIST_LENGTH: usize = 50;
const SYNC_MINUTES: std::ops::RangeInclusive<u32> = 5..=7 * 24 * 60;
const FILTER_PARTS: usize = 100;

fn require(holds: bool, field: Field, message: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(message).at(field)) }
}

fn trim(text: &mut String, field: Field) -> Result<()> {
    *text = text.trim().to_owned();
    let is_line = text.len() <= limits::URL && !text.contains(char::is_control);
    require(is_line, field, &format!("Use one line of at most {} characters.", limits::URL))
}

fn words(words: &mut [String], field: Field) -> Result<()> {
    words.iter_mut().try_for_each(|word| trim(word, field))?;
    let are_words = words.iter().all(|word| !word.is_empty() && !word.contains(char::is_whitespace));
    require(
        are_words && words.len() <= LIST_LENGTH,
        field,
        &format!("Give at most {LIST_LENGTH}, each without spaces."),
    )
}

fn certificates(text: &mut String) -> Result<()> {
    *text = text.trim().to_owned();
    require(text.len() <= limits::SECRET_BYTES, Field::Certificate, "This is too long for a list of certificates.")?;
    if text.is_empty() { Ok(()) } else { tls::parse(text).map(drop) }
}

fn is_bare(url: &Url) -> bool {
    url.has_host()
        && url.username().is_empty()
        && url.password().is_none()
        && url.query().is_none()
        && url.fragment().is_none()
}

pub fn cleaned(mut edit: ConnectionEdit) -> Result<ConnectionEdit> {
    let is_short = edit.secret.as_ref().is_none_or(|secret| secret.len() <= limits::SECRET_BYTES);
    require(is_short, Field::Secret, &format!("A secret is at most {} KiB.", limits::SECRET_BYTES >> 10))?;
    match &mut edit.protocol {
        Protocol::Kerberos(settings) => clean_kerberos(settings, edit.secret.as_deref())?,
        Protocol::Oidc(settings) => clean_oidc(settings)?,
        Protocol::Ldap(settings) => clean_ldap(settings)?,
    }
    Ok(edit)
}

fn clean_kerberos(settings: &mut Kerberos, keytab: Option<&str>) -> Result<()> {
    words(&mut settings.realms, Field::Realms)?;
    require(!settings.realms.is_empty(), Field::Realms, "Enter a realm, such as EXAMPLE.COM.")?;
    keytab.map_or(Ok(()), |keytab| kerberos::describe_keytab(keytab).map(drop))
}

fn clean_oidc(it: &mut Oidc) -> Result<()> {
    trim(&mut it.issuer, Field::Url)?;
    let is_issuer = Url::parse(&it.issuer).is_ok_and(|url| is_safe_url(&url) && is_bare(&url))
        && it.issuer.len() <= 4 * limits::NAME;
    require(
        is_issuer && !it.issuer.contains("/.well-known/"),
        Field::Url,
        "Enter the issuer, such as https://login.example.com, without /.well-known.",
    )?;
    trim(&mut it.client_id, Field::ClientId)?;
    require(!it.client_id.is_empty(), Field::ClientId, "Enter the client ID.")?;
    words(&mut it.scopes, Field::Scopes)?;
    trim(&mut it.login_claim, Field::Login)?;
    trim(&mut it.groups_claim, Field::GroupsClaim)?;
    trim(&mut it.link_claim, Field::LinkClaim)?;
    trim(&mut it.required_claim, Field::RequiredClaim)?;
    words(&mut it.required_values, Field::RequiredValues)?;
    require(
        it.required_claim.is_empty() || !it.required_values.is_empty(),
        Field::RequiredValues,
        "Enter what the claim has to say.",
    )?;
    require(
        !it.required_claim.is_empty() || it.required_values.is_empty(),
        Field::RequiredClaim,
        "Enter the claim that has to have one of these values.",
    )?;
    certificates(&mut it.ca_certificate)
}

fn clean_ldap(it: &mut Ldap) -> Result<()> {
    trim(&mut it.url, Field::Url)?;
    let url = Url::parse(&it.url)
        .ok()
        .filter(|url| matches!(url.scheme(), "ldap" | "ldaps") && is_bare(url) && url.path().len() <= 1);
    require(url.is_some(), Field::Url, "Enter an address such as ldaps://ldap.example.com.")?;
    trim(&mut it.bind_dn, Field::BindDn)?;
    for (base, field) in [(&mut it.user_base, Field::UserBase), (&mut it.group_base, Field::GroupBase)] {
        trim(base, field)?;
        let is_left_out = base.is_empty() && field == Field::GroupBase;
        require(is_left_out || Dn::parse(base).is_some(), field, "Enter a DN such as ou=People,dc=example,dc=com.")?;
    }
    for (filter, field) in [(&mut it.user_filter, Field::UserFilter), (&mut it.group_filter, Field::GroupFilter)] {
        trim(filter, field)?;
        // Counted first, as the parser recurses.
        let is_filter = filter.starts_with('(')
            && filter.matches('(').count() <= FILTER_PARTS
            && ldap3::parse_filter(&*filter).is_ok();
        require(
            is_filter,
            field,
            &format!("Enter a filter such as (objectClass=person), of at most {FILTER_PARTS} parts."),
        )?;
    }
    trim(&mut it.login_attribute, Field::Login)?;
    let is_name = it.login_attribute.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    require(
        is_name && !it.login_attribute.to_ascii_lowercase().contains("passw"),
        Field::Login,
        "Enter an attribute's name, such as uid.",
    )?;
    let is_readable = |field: &str| {
        field.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            && !grantbook_formats::import::is_secret(field)
    };
    require(
        mapping::in_effect(&it.attributes).iter().all(|mapped| is_readable(&mapped.field)),
        Field::Attributes,
        "Name one LDAP attribute for each, such as employeeType, and none that is about passwords.",
    )?;
    let (least, most) = SYNC_MINUTES.into_inner();
    require(
        it.sync_minutes == 0 || SYNC_MINUTES.contains(&it.sync_minutes),
        Field::SyncMinutes,
        &format!("Enter 0, or {least} to {most} minutes."),
    )?;
    certificates(&mut it.ca_certificate)
}

/// Where the secret is sent, and how it is protected on its way.
fn destination(protocol: &Protocol) -> (&str, &str, bool) {
    match protocol {
        Protocol::Kerberos(_) => ("", "", false),
        Protocol::Oidc(it) => (&it.issuer, &it.ca_certificate, false),
        Protocol::Ldap(it) => (&it.url, &it.ca_certificate, it.unencrypted),
    }
}

/// `holder` is the connection as it was, if it has a secret.
pub fn check_secret(edit: &ConnectionEdit, holder: Option<&Connection>) -> Result<()> {
    let is_redirected =
        edit.secret.is_none() && holder.is_some_and(|it| destination(&it.protocol) != destination(&edit.protocol));
    require(
        !is_redirected,
        Field::Secret,
        "Enter this again: a stored secret is not sent to a new address, or in a new way.",
    )?;
    let has_secret = edit.secret.as_ref().map_or(holder.is_some(), |secret| !secret.is_empty());
    match &edit.protocol {
        Protocol::Kerberos(_) => require(has_secret, Field::Secret, "Choose the keytab file."),
        Protocol::Ldap(it) => {
            require(has_secret || it.bind_dn.is_empty(), Field::Secret, "Enter the password of the bind DN.")
        }
        Protocol::Oidc(_) => Ok(()),
    }
}
