//! Numbers and times as the browser's language and zone have them. The server draws them plainly, and in UTC.

use grantbook_model::{Amount, Currency, Timestamp};
use leptos::prelude::*;
use web_sys::js_sys::{Array, Date, Intl::NumberFormat, JSON};

use super::use_hydrated;

fn language() -> String {
    window().navigator().language().unwrap_or_else(|| "en".to_owned())
}

fn time_view(at: Timestamp, plain: String, style: &'static str) -> AnyView {
    let hydrated = use_hydrated();
    let local = move || {
        let date = Date::new(&(at.micros() as f64 / 1000.0).into());
        Some(String::from(date.to_locale_string(&language(), &JSON::parse(style).ok()?)))
    };
    let words = move || hydrated.get().then(local).flatten().unwrap_or_else(|| plain.clone());
    view! { <time datetime=at.to_string()>{words}</time> }.into_any()
}

pub fn local_time(at: Timestamp) -> AnyView {
    time_view(at, at.day_and_time(), r#"{ "dateStyle": "medium", "timeStyle": "short" }"#)
}

pub fn local_day(at: Timestamp) -> AnyView {
    time_view(at, at.day(), r#"{ "dateStyle": "medium" }"#)
}

pub fn number(count: usize) -> AnyView {
    decimal(count.to_string())
}

/// From text such as `1200.50`, whose decimals it keeps.
pub fn decimal(plain: String) -> AnyView {
    let hydrated = use_hydrated();
    let local = |plain: &str| {
        let decimals = plain.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let style = JSON::parse(&format!(r#"{{ "minimumFractionDigits": {decimals} }}"#)).ok()?;
        let format = NumberFormat::new(&Array::of1(&language().into()), &style.into());
        format.format().call1(&format, &plain.into()).ok()?.as_string()
    };
    (move || hydrated.get().then(|| local(&plain)).flatten().unwrap_or_else(|| plain.clone())).into_any()
}

/// Such as `1,200.50 USD`.
pub fn amount(currency: Currency, amount: Amount) -> AnyView {
    view! {
        {decimal(currency.plain(amount))}
        {format!(" {currency}")}
    }
    .into_any()
}
