//! The headers that tell an application who has come.

use std::borrow::Cow;

use axum::http::{HeaderMap, HeaderName, HeaderValue};
use grantbook_model::{Error, Result, limits};
use grantbook_service::Visitor;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

static NAMES: [HeaderName; 5] = [
    HeaderName::from_static("remote-user"),
    HeaderName::from_static("remote-name"),
    HeaderName::from_static("remote-email"),
    HeaderName::from_static("remote-groups"),
    HeaderName::from_static("remote-actions"),
];

/// Besides all that is not ASCII: what separates or quotes the items of a list, and the braces of Caddy's placeholders.
const ENCODED: &AsciiSet = &CONTROLS.add(b'%').add(b',').add(b';').add(b'|').add(b'"').add(b'\\').add(b'{').add(b'}');

/// Some applications split a list at blanks too.
const ENCODED_IN_LISTS: &AsciiSet = &ENCODED.add(b' ');

/// All five, even if empty. Otherwise a proxy may pass on the client's own.
pub fn headers(visitor: Visitor, workgroups: &[&str], actions: &[&str]) -> HeaderMap {
    let values =
        [encode(visitor.login()), encode(visitor.name()), encode(visitor.email()), list(workgroups), list(actions)];
    let value = |text: Cow<str>| HeaderValue::from_str(&text).unwrap_or(HeaderValue::from_static(""));
    NAMES.iter().cloned().zip(values.map(value)).collect()
}

fn encode(text: &str) -> Cow<'_, str> {
    utf8_percent_encode(text, ENCODED).into()
}

/// As many whole items as fit.
fn list(items: &[&str]) -> Cow<'static, str> {
    let mut text = String::new();
    for item in items.iter().map(|item| Cow::from(utf8_percent_encode(item, ENCODED_IN_LISTS))) {
        if text.len() + item.len() >= limits::LIST_HEADER_BYTES {
            break;
        }
        if !text.is_empty() {
            text.push(',');
        }
        text.push_str(&item);
    }
    text.into()
}

/// A proxy replaces the client's `Remote-User` but not its `Remote_User`, and CGI and its heirs read the two as one.
pub fn refuse_look_alikes(headers: &HeaderMap) -> Result<()> {
    let is_look_alike = |name: &HeaderName| {
        let rest = name.as_str().strip_prefix("remote").and_then(|rest| rest.split_at_checked(1));
        rest.is_some_and(|(separator, word)| {
            separator != "-" && NAMES.iter().any(|own| own.as_str().strip_prefix("remote-") == Some(word))
        })
    };
    match headers.keys().find(|name| is_look_alike(name)) {
        Some(name) => Err(Error::forbidden(format!("The header {name} could pass for one that the gate sets."))),
        None => Ok(()),
    }
}
