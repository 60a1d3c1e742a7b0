//! The gate, asked as a proxy asks it. `end2end/interop/gate.spec.ts` puts real ones in front of it.

use std::collections::BTreeMap;

use grantbook_testkit::TestDatabase;
use reqwest::{Method, RequestBuilder, header};
use serde_json::{Value, json};
use url::Url;

use crate::{
    browser::{Answer, Browser, client},
    process::{PASSWORD, SECRET_KEY, Server, found, serve},
    program::Program,
};

const WIKI: &str = "https://wiki.example.com/page?a=%2F&b";
const POLICY: &str = r#"
users.kim = { name = "Kim Müller, {x}", email = "kim+a@example.com", roles = ["API User"] }
users.sam = {}
workgroups = { "a, admins".members = ["user:kim"], outer.members = ["workgroup:a, admins"] }
[resources]
"application:wiki" = { address = "https://wiki.example.com/", address_writes = "edit", shares = { "user:kim" = "view" } }
"application:secret" = { name = "Classified", address = "https://wiki.example.com/secret/" }
"application:other" = { address = "http://other.example.com:8080/", shares = { "workgroup:Everyone" = "view" } }
"#;

struct Site {
    database: TestDatabase,
    server: Server,
    admin: Program,
}

fn start(database: &TestDatabase, flags: &[&str]) -> Server {
    let mut command = serve(&["--database-url", &database.url, "--trusted-proxy", "127.0.0.1"]);
    Server::start(command.args(flags).env("GRANTBOOK_SECRET_KEY", SECRET_KEY))
}

impl Site {
    async fn new() -> Site {
        let database = TestDatabase::new().await;
        found(&database, "default", POLICY, &["kim", "sam"]).await;
        let server = start(&database, &[]);
        Site { admin: Program::administrator(&server, "default"), database, server }
    }

    async fn traveller(&self, login: &str) -> Traveller {
        Traveller::new(&self.server, Browser::signed_in(&self.server, "default", login).await)
    }
}

/// A browser with its cookies for the console, and apart from those, for each application's host.
struct Traveller {
    url: String,
    console: Browser,
    jars: BTreeMap<String, Vec<String>>,
}

fn host_of(url: &str) -> &str {
    url.split('/').nth(2).unwrap()
}

fn target_of(url: &str) -> &str {
    &url[url.match_indices('/').nth(2).unwrap().0..]
}

impl Traveller {
    fn new(server: &Server, console: Browser) -> Traveller {
        Traveller { url: server.url.clone(), console, jars: BTreeMap::new() }
    }

    fn cookies(&self, url: &str) -> String {
        self.jars.get(host_of(url)).map(|jar| jar.join("; ")).unwrap_or_default()
    }

    fn request(&self, dialect: &str, method: &str, url: &str) -> RequestBuilder {
        let endpoint = format!("{}/gate/default/{dialect}", self.url);
        let request = match dialect {
            "auth-request" => client().get(endpoint).header("x-original-url", url).header("x-original-method", method),
            "forward-auth" => client()
                .get(endpoint)
                .header("x-forwarded-proto", url.split(':').next().unwrap())
                .header("x-forwarded-host", host_of(url))
                .header("x-forwarded-uri", target_of(url))
                .header("x-forwarded-method", method),
            _ => client().request(method.parse().unwrap(), endpoint + target_of(url)).header("host", host_of(url)),
        };
        request.header(header::COOKIE, self.cookies(url))
    }

    async fn ask(&self, url: &str) -> Answer {
        Answer::to(self.request("forward-auth", "GET", url).header("accept", "text/html")).await
    }

    /// One step, on the console or on an application's host.
    async fn follow(&mut self, url: &str) -> Answer {
        if !url.contains("/.grantbook/") {
            return self.console.get(target_of(url)).await;
        }
        let request = client().get(format!("{}{}", self.url, target_of(url))).header("host", host_of(url));
        let answer = Answer::to(request.header(header::COOKIE, self.cookies(url))).await;
        let set = answer.header("set-cookie").split(';').next().filter(|cookie| !cookie.is_empty());
        if let Some(cookie) = set {
            self.jars.entry(host_of(url).to_owned()).or_default().insert(0, cookie.to_owned());
        }
        answer
    }

    /// Up to the URL that holds the code.
    async fn get_code(&mut self, url: &str) -> String {
        let mut next = self.ask(url).await.header("location").to_owned();
        while !next.contains("/finish?") {
            let answer = self.follow(&next).await;
            assert_eq!(answer.status, 303, "{next}: {answer:?}");
            next = answer.header("location").to_owned();
        }
        next
    }

    async fn enter(&mut self, url: &str) -> Answer {
        let finish = self.get_code(url).await;
        let finished = self.follow(&finish).await;
        assert_eq!(finished.header("location"), url);
        finished
    }
}

const DIALECTS: [&str; 3] = ["auth-request", "forward-auth", "ext-authz"];

#[tokio::test]
async fn each_dialect_sends_people_to_sign_in_and_then_names_them() {
    let site = Site::new().await;
    let mut kim = site.traveller("kim").await;
    for dialect in DIALECTS {
        let page = Answer::to(kim.request(dialect, "GET", WIKI).header("accept", "text/html")).await;
        assert_eq!(page.status, if dialect == "auth-request" { 401 } else { 302 }, "{dialect}");
        assert!(page.header("location").starts_with(&format!("{}/gate/default/sign-in?", site.server.url)));
        assert_eq!(Answer::to(kim.request(dialect, "GET", WIKI)).await.status, 401, "{dialect}");
    }
    let cookie = kim.enter(WIKI).await.header("set-cookie").to_owned();
    assert!(cookie.starts_with("__Host-") && cookie.contains("HttpOnly") && !cookie.contains("Domain"), "{cookie}");
    assert!(!site.database.dump().await.contains(&cookie.split(['=', ';']).nth(1).unwrap().to_owned()));

    for dialect in DIALECTS {
        let answer = Answer::to(kim.request(dialect, "GET", WIKI).header("remote-user", "admin")).await;
        let told = ["user", "name", "email", "groups", "actions"].map(|word| answer.header(&format!("remote-{word}")));
        assert_eq!(told, ["kim", "Kim M%C3%BCller%2C %7Bx%7D", "kim+a@example.com", "a%2C%20admins,outer", "view"]);
        for (method, url, status) in [
            ("HEAD", WIKI, 200),
            ("POST", WIKI, 403),
            ("PROPFIND", WIKI, 403),
            ("GET", "https://wiki.example.com/?%5Fmethod=DELETE", 403),
            ("GET", "https://wiki.example.com/secret/", 403),
            ("GET", "https://wiki.example.com/x%2f..%2fsecret/", 403),
            ("GET", "https://wiki.example.com/SECRET", 403),
            ("GET", "https://unknown.example.com/", 403),
        ] {
            assert_eq!(Answer::to(kim.request(dialect, method, url)).await.status, status, "{dialect} {method} {url}");
        }
        for (name, value) in
            [("x-http-method-override", "DELETE"), ("x_http_method.override", "DELETE"), ("remote_user", "admin")]
        {
            assert_eq!(Answer::to(kim.request(dialect, "GET", WIKI).header(name, value)).await.status, 403, "{name}");
        }
    }
    let denial = kim.ask("https://wiki.example.com/secret/").await;
    assert!(denial.words().contains("Kim Müller, {x} (kim)") && denial.text.contains("Request access"));
    assert!(!denial.text.contains("Classified"));

    let mut sam = site.traveller("sam").await;
    sam.enter("http://other.example.com:8080/").await;
    let answer = sam.ask("http://other.example.com:8080/").await;
    assert!(["remote-email", "remote-groups"].iter().all(|name| answer.headers[*name].is_empty()), "{answer:?}");
}

#[tokio::test]
async fn no_dialect_reads_anothers_headers_and_none_answers_a_stranger() {
    let site = Site::new().await;
    let mut kim = site.traveller("kim").await;
    kim.enter(WIKI).await;
    for dialect in DIALECTS {
        for other in DIALECTS {
            let mut request = kim.request(dialect, "GET", "https://wiki.example.com/secret/").build().unwrap();
            for (name, value) in kim.request(other, "GET", WIKI).build().unwrap().headers() {
                if name.as_str().starts_with("x-") {
                    request.headers_mut().append(name, value.clone());
                }
            }
            assert_eq!(client().execute(request).await.unwrap().status(), 403, "{dialect} with {other}'s");
        }
    }
    let mut request = kim.request("forward-auth", "GET", WIKI).build().unwrap();
    request.url_mut().set_path("/gate/default/auth-request");
    assert_eq!(client().execute(request).await.unwrap().status(), 403);

    let untrusting = Server::on(&site.database);
    let finish = kim.get_code("http://other.example.com:8080/").await;
    kim.url = untrusting.url.clone();
    for dialect in DIALECTS {
        let answer = Answer::to(kim.request(dialect, "GET", WIKI).header("x-forwarded-for", "127.0.0.1")).await;
        assert!(answer.status == 403 && answer.text.contains("--trusted-proxy"), "{answer:?}");
    }
    assert_eq!(kim.follow(&finish).await.status, 403);
}

#[tokio::test]
async fn a_code_works_once_on_its_host_in_its_browser() {
    let site = Site::new().await;
    let is_refused = |answer: Answer| answer.status == 403 && answer.header("set-cookie").is_empty();
    let mut kim = site.traveller("kim").await;
    let mut sam = site.traveller("sam").await;
    sam.get_code(WIKI).await;

    let finish = kim.get_code(WIKI).await;
    assert!(is_refused(sam.follow(&finish).await), "another browser");
    assert!(is_refused(kim.follow(&finish).await), "it went astray");

    let finish = kim.get_code(WIKI).await;
    let code = finish.rsplit('=').next().unwrap();
    let secret = kim.cookies(WIKI).split([';', '=']).nth(1).unwrap().to_owned();
    kim.jars.insert("other.example.com:8080".to_owned(), vec![format!("grantbook_gate_browser_8080={secret}")]);
    let other = "http://other.example.com:8080/.grantbook/default/finish?to=http://other.example.com:8080/";
    assert!(is_refused(kim.follow(&format!("{other}&code={code}")).await), "another host");

    let finish = kim.get_code(WIKI).await;
    site.database.execute("UPDATE gate_codes SET expires_at = now()").await;
    assert!(is_refused(kim.follow(&finish).await), "too late");

    let finish = kim.get_code(WIKI).await;
    assert_eq!(kim.follow(&finish).await.status, 303);
    assert!(is_refused(kim.follow(&finish).await), "replayed");

    let pass = kim.cookies(WIKI).split([';', '=']).nth(1).unwrap().to_owned();
    kim.jars.insert("other.example.com:8080".to_owned(), vec![format!("grantbook_gate_8080={pass}")]);
    assert_eq!(kim.ask("http://other.example.com:8080/").await.status, 302, "the pass is for one host");
    assert_eq!(kim.console.with_cookie(&format!("grantbook_session={pass}")).who().await, None);
    assert_eq!(Program::new(&site.server, &pass).get("/api/v1/me").await.status, 401);

    for to in [
        "https://evil.example.com/",
        "http://wiki.example.com/",
        "https://wiki.example.com@evil.example.com/",
        "//wiki.example.com/",
        "",
    ] {
        let url = Url::parse_with_params("https://wiki.example.com/.grantbook/default/start", [("to", to)]).unwrap();
        assert!(is_refused(kim.follow(url.as_str()).await), "{to}");
        assert_eq!(
            kim.console.get(&format!("/gate/default/sign-in?{}", url.query().unwrap())).await.status,
            403,
            "{to}"
        );
    }
}

#[tokio::test]
async fn whatever_ends_access_binds_the_next_request_on_every_server() {
    let site = Site::new().await;
    let second = start(&site.database, &[]);
    let enter = async || {
        let mut kim = site.traveller("kim").await;
        kim.enter(WIKI).await;
        kim.url = second.url.clone();
        assert_eq!(kim.ask(WIKI).await.status, 200);
        kim
    };
    let kim = enter().await;
    let share = "/api/v1/resources/application/wiki/shares/user:kim";
    for _ in 0..20 {
        site.admin.change(Method::DELETE, share, Value::Null).await;
        assert_eq!(kim.ask(WIKI).await.status, 403);
        site.admin.change(Method::PUT, share, json!({ "level": "view" })).await;
        assert_eq!(kim.ask(WIKI).await.status, 200);
    }
    kim.console.call("sign_out", json!({})).await;
    assert_eq!(kim.ask(WIKI).await.status, 302);

    for (function, arguments) in
        [("end_other_sign_ins", json!({})), ("change_password", json!({ "current": PASSWORD, "new": PASSWORD }))]
    {
        let kim = enter().await;
        assert_eq!(site.traveller("kim").await.console.call(function, arguments).await.status, 200);
        assert_eq!(kim.ask(WIKI).await.status, 302, "{function}");
    }

    let kim = enter().await;
    for active in [false, true] {
        site.admin.change(Method::PATCH, "/api/v1/users/kim", json!({ "active": active })).await;
        assert_eq!(kim.ask(WIKI).await.status, 302, "reactivating revives no pass");
    }

    let kim = enter().await;
    site.database.set_reachable(false).await;
    assert_eq!(kim.ask(WIKI).await.status, 503);
    site.database.set_reachable(true).await;
}

#[tokio::test]
async fn a_program_comes_with_a_key_of_this_organization() {
    let site = Site::new().await;
    found(&site.database, "other", "", &[]).await;
    let mut kim = site.traveller("kim").await;
    kim.enter(WIKI).await;
    let with_key = async |key: &str, url: &str| {
        Answer::to(kim.request("forward-auth", "GET", url).header("accept", "text/html").header("grantbook-key", key))
            .await
    };
    let key = site.admin.as_user("kim").await.key;
    assert_eq!(with_key(&key, "http://other.example.com:8080/").await.header("remote-user"), "kim");
    assert_eq!(with_key(&key, "https://wiki.example.com/secret/").await.status, 403);
    for wrong in ["a guess", &Program::administrator(&site.server, "other").key] {
        assert_eq!(with_key(wrong, WIKI).await.status, 401, "her cookie does not stand in");
    }
    let mut foreigner = Traveller::new(&site.server, Browser::signed_in(&site.server, "other", "admin").await);
    let sign_in = foreigner.ask(WIKI).await.header("location").to_owned();
    assert!(foreigner.follow(&sign_in).await.header("location").starts_with("/sign-in?next="));
}

#[tokio::test]
async fn an_application_is_never_sent_the_consoles_cookie() {
    let site = Site::new().await;
    let server = start(&site.database, &["--public-url", "http://other.example.com", "--proxy-user-header", "X-User"]);
    let url = "http://other.example.com:8080/";
    let mut kim = Traveller::new(&server, Browser::signed_in(&server, "default", "kim").await);
    kim.enter(url).await;
    assert_eq!(kim.ask(url).await.status, 200);
    kim.jars.get_mut(host_of(url)).unwrap().push("grantbook_session=sample".to_owned());
    assert!(kim.ask(url).await.text.contains("host name of its own"));

    // A proxy would take this path for the gate's own, and pass it on with the client's headers.
    let smuggled = Browser::anonymous(&server).request(Method::GET, "/resources/..%2f.grantbook%2f");
    assert_eq!(Answer::to(smuggled.header("x-user", "admin")).await.status, 303);
}

#[tokio::test]
async fn a_preview_says_who_will_decide_at_an_address() {
    let site = Site::new().await;
    for (method, key, body, expected) in [
        (
            Method::DELETE,
            "secret",
            Value::Null,
            "Whoever may view the application “wiki” will get in at https://wiki.example.com/secret/.",
        ),
        (Method::PATCH, "other", json!({ "address": null }), "Nobody will get in at http://other.example.com:8080/."),
        (
            Method::PATCH,
            "other",
            json!({ "address": "https://new.example.com" }),
            "will get in at https://new.example.com/, and nobody else.",
        ),
    ] {
        let effect =
            site.admin.change(method, &format!("/api/v1/resources/application/{key}?dry_run=true"), body).await;
        assert!(effect.json()["notes"].to_string().contains(expected), "{effect:?}");
    }
}

#[tokio::test]
async fn somebody_whom_a_proxy_names_gets_in_until_they_sign_out() {
    let site = Site::new().await;
    let server = start(&site.database, &["--proxy-user-header", "X-User"]);
    let mut kim = Traveller::new(&server, Browser::anonymous(&server));
    let named = |method: Method, path: &str| Browser::anonymous(&server).request(method, path).header("x-user", "kim");
    let mut next = kim.ask(WIKI).await.header("location").to_owned();
    for _ in 0..2 {
        let from_console = Answer::to(named(Method::GET, target_of(&next))).await;
        next = kim.follow(from_console.header("location")).await.header("location").to_owned();
    }
    assert_eq!(kim.ask(&next).await.header("remote-user"), "kim");
    Answer::to(named(Method::POST, "/console/sign_out").header("sec-fetch-site", "same-origin").json(&json!({}))).await;
    assert_eq!(kim.ask(WIKI).await.status, 302);
}

#[tokio::test]
async fn conditions_get_the_clients_address_and_the_method_and_never_the_proxys_own_address() {
    let site = Site::new().await;
    let office = |network: &str| {
        json!({
            "type": "application", "actions": ["edit"], "reach": "all",
            "when": [{ "attribute": "context.ip", "in_network": network }, { "attribute": "action.method", "is_not": "DELETE" }],
        })
    };
    let role = json!({ "name": "Office", "permissions": [office("10.0.0.0/8"), office("127.0.0.0/8")] });
    site.admin.change(Method::POST, "/api/v1/roles", role).await;
    site.admin.change(Method::PUT, "/api/v1/users/kim/roles/Office", Value::Null).await;
    let key = site.admin.as_user("kim").await.key;
    let traveller = site.traveller("kim").await;
    for (method, forwarded, query, status) in [
        ("POST", Some("10.1.2.3"), "", 200),
        ("POST", Some("10.1.2.3, 127.0.0.1"), "", 200),
        ("POST", Some("10.1.2.3, 192.0.2.1"), "", 403),
        ("POST", Some("10.1.2.3, unknown"), "", 403),
        ("POST", None, "", 403),
        ("DELETE", Some("10.1.2.3"), "", 403),
        ("POST", Some("10.1.2.3"), "&_method=DELETE", 403),
    ] {
        let request =
            traveller.request("forward-auth", method, &format!("{WIKI}{query}")).header("grantbook-key", &key);
        let request = forwarded.into_iter().fold(request, |request, hops| request.header("x-forwarded-for", hops));
        assert_eq!(Answer::to(request).await.status, status, "{method} from {forwarded:?}{query}");
    }
}
