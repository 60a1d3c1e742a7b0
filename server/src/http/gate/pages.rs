//! What the gate shows a person. These pages appear on the application's host, so they load nothing.

use axum::{
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use grantbook_app::escape_html;
use grantbook_model::{
    Error, ErrorKind, Level,
    gate::{Address, REQUEST_PAGE},
    limits,
    names::in_own_direction,
};
use grantbook_service::Visitor;

const STYLE: &str = include_str!("page.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

/// `way_on` is a link's label and its URL.
pub fn refusal(error: &Error, way_on: Option<(&str, &str)>) -> Response {
    let heading = match error.kind {
        ErrorKind::SignedOut => "Not signed in",
        ErrorKind::Unavailable | ErrorKind::Internal => "Access cannot be checked",
        _ => "This cannot be opened",
    };
    let link = way_on.map(|(label, url)| link(label, url, "primary")).unwrap_or_default();
    let status = StatusCode::from_u16(error.http_status()).unwrap_or(StatusCode::FORBIDDEN);
    page(status, heading, &format!("<p>{}</p>{link}", escape_html(&error.message)))
}

/// It names the address and not the resource, which may be hidden from them. `target` is where to come back to.
pub fn denial(console: &str, visitor: Visitor, address: &Address, level: Option<Level>, target: &str) -> Response {
    let text = |text: &str| format!("<bdi>{}</bdi>", escape_html(&in_own_direction(text)));
    let login = if visitor.login() == visitor.name() { String::new() } else { format!(" ({})", text(visitor.login())) };
    let way_on = match level {
        Some(level) => {
            let target = if target.len() <= limits::URL { target } else { "" };
            // The console's router decodes values twice.
            let pairs = [("address", &*address.url), ("level", level.as_ref()), ("path", &target.replace('%', "%25"))];
            let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
            let request = link("Request access", &format!("{console}{REQUEST_PAGE}?{query}"), "primary");
            format!(
                "<p>Those who can share it will see your request. Once it is approved, reload this page.</p>{request}"
            )
        }
        None => {
            let requests = link("Ask to join a workgroup", &format!("{console}/requests"), "primary");
            format!("<p>Only a workgroup or a role gives this. An administrator can tell you which.</p>{requests}")
        }
    };
    let content = format!(
        "<p>You are signed in as <strong>{}</strong>{login}, who may not do this at <strong>{}</strong>.</p>{way_on}{}",
        text(visitor.name()),
        text(address.location().trim_end_matches('/')),
        link("Go to Grantbook", &format!("{console}/"), ""),
    );
    page(StatusCode::FORBIDDEN, "You need access", &content)
}

fn link(label: &str, url: &str, class: &str) -> String {
    format!(r#"<a class="{class}" href="{}">{label}</a>"#, escape_html(url).replace('"', "&quot;"))
}

fn page(status: StatusCode, heading: &str, content: &str) -> Response {
    let page = format!(
        r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{heading} · Grantbook</title><link rel="icon" href="data:,"><style>{STYLE}</style></head>
<body><main><p class="brand">Grantbook</p><div><h1>{heading}</h1>{content}</div></main></body></html>
"#
    );
    (status, [(header::CONTENT_SECURITY_POLICY, POLICY)], Html(page)).into_response()
}
