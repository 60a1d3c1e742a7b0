//! The addresses to which the share dialog may send people back.

use grantbook_model::{Error, Result, limits};
use url::Url;

fn parse(text: &str) -> Option<Url> {
    let is_plain = text.len() <= limits::URL && !text.chars().any(char::is_control);
    let url = Url::parse(text).ok().filter(|_| is_plain)?;
    (matches!(url.scheme(), "http" | "https") && url.username().is_empty() && url.password().is_none()).then_some(url)
}

pub(crate) fn check_list(urls: &[String]) -> Result<()> {
    if urls.len() > limits::RETURN_URLS {
        return Err(Error::invalid(format!("List at most {} return URLs.", limits::RETURN_URLS)));
    }
    match urls.iter().find(|text| parse(text).is_none_or(|url| url.query().is_some() || url.fragment().is_some())) {
        Some(bad) => Err(Error::invalid(format!(
            "{:?} is not a return URL. Give a scheme, a host and at most a path, such as https://app.example.com/projects.",
            bad.chars().take(limits::NAME).collect::<String>()
        ))),
        None => Ok(()),
    }
}

/// The address as a browser will read it, if it has a listed origin and lies at or under that entry's path.
pub fn check(listed: &[String], text: &str) -> Result<String> {
    let is_under = |url: &Url, entry: Url| {
        let rest = url.path().strip_prefix(entry.path().trim_end_matches('/'));
        url.origin() == entry.origin() && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let url =
        parse(text).filter(|url| listed.iter().filter_map(|entry| parse(entry)).any(|entry| is_under(url, entry)));
    url.map(String::from).ok_or_else(|| {
        Error::invalid("This link returns to an address that is not among the organization's return URLs. Ask an administrator to add it.")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_under_a_listed_one_pass() {
        let listed = ["https://app.example.com/notes".to_owned()];
        for good in ["https://app.example.com/notes", "https://APP.example.com:443/notes/7?x=1#y"] {
            assert!(check(&listed, good).is_ok(), "{good}");
        }
        for bad in [
            "http://app.example.com/notes",
            "https://app.example.com:8443/notes",
            "https://app.example.com/notes-admin",
            "https://app.example.com/notes/../admin",
            "https://app.example.com/notes/%2e%2e/admin",
            "https://app.example.com.other.invalid/notes",
            "https://app.example.com@other.invalid/notes",
            "https://other.invalid\\@app.example.com/notes",
            "//app.example.com/notes",
            "javascript:alert(1)//https://app.example.com/notes",
        ] {
            assert!(check(&listed, bad).is_err(), "{bad}");
        }
    }
}
