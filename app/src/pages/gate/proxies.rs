//! The configurations in `deploy/gate`, with one application's own names in place of the samples.

use grantbook_model::gate::Address;

use super::Configuration;

const SAMPLES: [(&str, &str); 4] = [
    ("nginx", include_str!("../../../../deploy/gate/nginx.conf")),
    ("Caddy", include_str!("../../../../deploy/gate/Caddyfile")),
    ("Traefik", include_str!("../../../../deploy/gate/traefik.yml")),
    ("Envoy", include_str!("../../../../deploy/gate/envoy.yaml")),
];
/// From such a comment to the next blank line, a sample is for HTTPS alone.
const HTTPS_ONLY: &str = "# The certificate of this host";

/// Nothing that is put in needs quoting: an address and an organization's key have no such characters.
pub fn configurations(address: &Address, organization: &str, grantbook_url: &str) -> Vec<Configuration> {
    let (name, port) = address.name_and_port();
    let grantbook = Address { url: format!("{grantbook_url}/"), writes: None };
    let (grantbook_name, grantbook_port) = grantbook.name_and_port();
    let replacements = [
        ("https://wiki.example.com", address.origin().to_owned()),
        ("server_name wiki.example.com", format!("server_name {name}")),
        ("`wiki.example.com`", format!("`{name}`")),
        ("wiki.example.com", address.host().to_owned()),
        ("wiki-example-com", address.host().replace(|sign: char| !sign.is_ascii_alphanumeric(), "-")),
        ("listen 443 ssl", format!("listen {port}{}", if address.is_https() { " ssl" } else { "" })),
        ("port_value: 443", format!("port_value: {port}")),
        ("/gate/default/", format!("/gate/{organization}/")),
        ("127.0.0.1:3000", grantbook.host().to_owned()),
        (
            "127.0.0.1, port_value: 3000",
            format!("\"{}\", port_value: {grantbook_port}", grantbook_name.trim_matches(['[', ']'])),
        ),
    ];
    let configuration = |(proxy, sample): (&str, &str)| {
        let sample = if address.is_https() { sample.to_owned() } else { without_https(sample) };
        Configuration { proxy: proxy.to_owned(), text: replace_all(&sample, &replacements) }
    };
    SAMPLES.map(configuration).into()
}

fn without_https(sample: &str) -> String {
    let mut is_skipping = false;
    let kept = sample.split_inclusive('\n').filter(|line| {
        is_skipping = line.trim_start().starts_with(HTTPS_ONLY) || (is_skipping && !line.trim().is_empty());
        !is_skipping
    });
    kept.collect::<String>().replace("\n\n\n", "\n\n")
}

/// In one pass, so that nothing that was put in is replaced again.
fn replace_all(mut rest: &str, replacements: &[(&str, String)]) -> String {
    let mut text = String::new();
    loop {
        let found = replacements.iter().filter_map(|replacement| Some((rest.find(replacement.0)?, replacement)));
        let Some((start, (sample, own))) = found.min_by_key(|(start, _)| *start) else { return text + rest };
        text += &rest[..start];
        text += own;
        rest = &rest[start + sample.len()..];
    }
}
