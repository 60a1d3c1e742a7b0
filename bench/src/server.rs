//! Starting servers on loopback, and asking them.

use std::{
    fs,
    net::{TcpListener, TcpStream},
    path::Path,
    process::{Child, Command, Stdio},
    thread::sleep,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use grantbook_postgres::Postgres;
use serde_json::{Value, json};
use ureq::{Agent, http::Request};

pub const KEY: &str = "a sample key for the benchmark only";
pub const PASSWORD: &str = "a sample password";

pub fn free_address() -> Result<String> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

/// Runs SQL in the private Postgres of a data directory.
pub fn execute(data: &Path, script: &str) -> Result<()> {
    let file = data.with_file_name("script.sql");
    fs::write(&file, script)?;
    let url = Postgres::join_or_start(data)?.url("postgres");
    let status = Command::new("psql").args(["--quiet", "--set=ON_ERROR_STOP=1", &url, "--file"]).arg(file).status()?;
    ensure!(status.success(), "psql failed");
    Ok(())
}

pub struct Server {
    child: Child,
    pub url: String,
}

impl Server {
    pub fn start(command: &mut Command, address: &str) -> Result<Server> {
        let mut server = Server { child: command.stdout(Stdio::null()).spawn()?, url: format!("http://{address}") };
        while TcpStream::connect(address).is_err() {
            ensure!(server.child.try_wait()?.is_none(), "{command:?} ended before it listened");
            sleep(Duration::from_millis(20));
        }
        Ok(server)
    }

    /// Returns once it can decide.
    pub fn grantbook(binary: &Path, data: &Path, flags: &[&str]) -> Result<Server> {
        Server::grantbook_by(Command::new(binary), data, flags)
    }

    /// It is ended if it asks for more memory than this.
    pub fn capped(binary: &Path, data: &Path, megabytes: u64) -> Result<Server> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", &format!(r#"ulimit -d {} && exec "$0" "$@""#, megabytes * 1_000_000 / 1_024)]).arg(binary);
        Server::grantbook_by(shell, data, &[])
    }

    fn grantbook_by(mut command: Command, data: &Path, flags: &[&str]) -> Result<Server> {
        let address = free_address()?;
        command.env_clear().envs([("GRANTBOOK_BOOTSTRAP_KEY", KEY), ("GRANTBOOK_BOOTSTRAP_PASSWORD", PASSWORD)]);
        let server =
            Server::start(command.args(["serve", "--listen", &address, "--data-dir"]).arg(data).args(flags), &address)?;
        server.client().get("/api/v1/me")?;
        Ok(server)
    }

    pub fn client(&self) -> Client {
        let agent = Agent::config_builder().proxy(None).http_status_as_error(false).build().into();
        Client { agent, url: self.url.clone(), key: KEY.to_owned(), cookie: String::new() }
    }

    /// Starts `VmHWM` anew.
    pub fn forget_peak(&self) -> Result<()> {
        Ok(fs::write(format!("/proc/{}/clear_refs", self.child.id()), "5")?)
    }

    /// `VmRSS` now, or `VmHWM` at its most.
    pub fn megabytes(&self, field: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let kibibytes =
            status.split_once(field).and_then(|it| it.1.split_whitespace().nth(1)).context("no such field")?;
        Ok(kibibytes.parse::<f64>()? * 1024.0 / 1e6)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        Command::new("sh").args(["-c", &format!("kill {}", self.child.id())]).status().ok();
        self.child.wait().ok();
    }
}

#[derive(Clone)]
pub struct Client {
    agent: Agent,
    url: String,
    key: String,
    cookie: String,
}

impl Client {
    /// The session cookie, if one is set, and the body.
    pub fn exchange(&self, method: &str, path: &str, body: &str) -> Result<(Option<String>, Vec<u8>)> {
        self.exchange_expecting(|status| status < 300, method, path, body)
    }

    pub fn exchange_expecting(
        &self,
        is_expected: impl Fn(u16) -> bool,
        method: &str,
        path: &str,
        body: &str,
    ) -> Result<(Option<String>, Vec<u8>)> {
        let headers = [
            ("authorization", &*format!("Bearer {}", self.key)),
            ("cookie", &self.cookie),
            ("content-type", "application/json"),
            ("sec-fetch-site", "same-origin"),
            ("accept-encoding", "br"),
        ]
        .map(|(name, value)| (name, value.to_owned()));
        let request =
            headers.into_iter().fold(Request::builder(), |request, (name, value)| request.header(name, value));
        let request = request.method(method).uri(format!("{}{path}", self.url));
        let mut response =
            if body.is_empty() { self.agent.run(request.body(())?)? } else { self.agent.run(request.body(body)?)? };
        let bytes = response.body_mut().with_config().read_to_vec()?;
        let status = response.status();
        ensure!(is_expected(status.as_u16()), "{path}: {status} {:.500}", String::from_utf8_lossy(&bytes));
        let cookies =
            response.headers().get_all("set-cookie").iter().filter_map(|it| it.to_str().ok()?.split(';').next());
        Ok((cookies.filter(|it| it.starts_with("grantbook_session")).map(str::to_owned).last(), bytes))
    }

    pub fn send(&self, method: &str, path: &str, body: &Value) -> Result<Value> {
        Ok(serde_json::from_slice(&self.exchange(method, path, &body.to_string())?.1).unwrap_or_default())
    }

    pub fn get(&self, path: &str) -> Result<Value> {
        Ok(serde_json::from_slice(&self.exchange("GET", path, "")?.1).unwrap_or_default())
    }

    /// Of a GET with these headers alone.
    pub fn status(&self, path: &str, headers: &[(&str, &str)]) -> Result<u16> {
        let request = self.agent.get(format!("{}{path}", self.url));
        Ok(headers
            .iter()
            .fold(request, |request, &(name, value)| request.header(name, value))
            .call()?
            .status()
            .as_u16())
    }

    /// One of the console's own requests.
    pub fn call(&self, function: &str, arguments: Value) -> Result<Value> {
        self.send("POST", &format!("/console/{function}"), &arguments)
    }

    pub fn decide(&self, question: &Value) -> Result<bool> {
        self.send("POST", "/access/v1/evaluation", question)?["decision"].as_bool().context("no decision")
    }

    /// With a key and a sign-in of that user's.
    pub fn as_user(&self, login: &str) -> Result<Client> {
        let text = |value: &Value| value.as_str().map(str::to_owned).context("no text");
        let key =
            text(&self.send("POST", &format!("/api/v1/users/{login}/keys"), &json!({ "name": "bench" }))?["secret"])?;
        let (function, arguments) = match login {
            "admin" => ("sign_in", json!({ "login": login, "password": PASSWORD })),
            _ => {
                let link = text(&self.send("POST", &format!("/api/v1/users/{login}/link"), &json!({}))?["url"])?;
                ("redeem_link", json!({ "token": link.rsplit('/').next(), "password": PASSWORD }))
            }
        };
        // Signing in ends the sign-in that the request comes with.
        let visitor = Client { cookie: String::new(), ..self.clone() };
        let cookie = visitor
            .exchange("POST", &format!("/console/{function}"), &arguments.to_string())?
            .0
            .context("no session")?;
        Ok(Client { key, cookie, ..self.clone() })
    }

    pub fn id(&self, type_name: &str, key: &str) -> Result<Value> {
        Ok(self.call("pick", json!({ "type_names": [type_name], "text": key }))?["first"][0]["id"].take())
    }
}
