use std::{
    io::{IsTerminal, stderr},
    net::{IpAddr, SocketAddr, TcpListener},
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use axum::http::HeaderName;
use clap::{Args, builder::FalseyValueParser};
use grantbook_postgres::Postgres;
use grantbook_service::Service;
use ipnet::IpNet;
use tokio::signal::unix::{SignalKind, signal};
use tracing::Level;
use tracing_subscriber::{filter::Targets, prelude::*};
use url::Url;

use crate::{
    database::{DatabaseArguments, variable},
    first_start,
    http::{self, Site},
    secret_key,
};

const CLEANING_INTERVAL: Duration = Duration::from_secs(600);
/// How often a server looks for a directory sync that is due.
const SCHEDULE_INTERVAL: Duration = Duration::from_secs(5);
const MAIL_INTERVAL: Duration = Duration::from_secs(2);
/// How long requests may take to finish after a signal to stop.
const SHUTDOWN_PATIENCE: Duration = Duration::from_secs(20);

#[derive(Args)]
pub struct Arguments {
    /// The address to listen on
    #[arg(long, value_name = "ADDR", env = "GRANTBOOK_LISTEN", default_value = "127.0.0.1:3000")]
    listen: String,
    #[command(flatten)]
    database: DatabaseArguments,
    /// Where people reach this server; with https, cookies are marked Secure
    #[arg(long, value_name = "URL", env = "GRANTBOOK_PUBLIC_URL", value_parser = origin)]
    public_url: Option<String>,
    /// Addresses or networks of proxies whose X-Forwarded-For is believed
    #[arg(long, value_name = "ADDR", env = "GRANTBOOK_TRUSTED_PROXY", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// A header in which a trusted proxy names the signed-in user
    #[arg(long, value_name = "NAME", env = "GRANTBOOK_PROXY_USER_HEADER", requires = "trusted_proxy")]
    proxy_user_header: Option<HeaderName>,
    /// The organization of those users, if there are several
    #[arg(long, value_name = "ID", env = "GRANTBOOK_PROXY_ORGANIZATION", requires = "proxy_user_header")]
    proxy_organization: Option<String>,
    /// A file with the key that encrypts stored secrets; GRANTBOOK_SECRET_KEY gives the key itself
    #[arg(long, value_name = "FILE", env = "GRANTBOOK_SECRET_KEY_FILE")]
    secret_key_file: Option<PathBuf>,
    /// The sender of email about requests and invitations; GRANTBOOK_SMTP_URL names the mail server
    #[arg(long, value_name = "ADDRESS", env = "GRANTBOOK_MAIL_FROM", requires = "public_url")]
    mail_from: Option<String>,
    /// Fill an empty database with a sample organization, and print its sign-ins
    #[arg(long, env = "GRANTBOOK_DEMO", value_parser = FalseyValueParser::new())]
    demo: bool,
}

pub fn origin(text: &str) -> Result<String> {
    let url = Url::parse(text)?;
    if !matches!(url.scheme(), "http" | "https") || url.path() != "/" || url.query().is_some() {
        bail!("give a scheme and a host with no path, such as https://access.example.com");
    }
    Ok(url.origin().ascii_serialization())
}

fn network(text: &str) -> Result<IpNet> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .context("give an address or a network such as 10.0.0.0/8")
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    http::assets::check_present()?;
    // Before the database, so that a taken port is reported at once.
    let listener =
        TcpListener::bind(&arguments.listen).with_context(|| format!("cannot listen on {}", arguments.listen))?;
    listener.set_nonblocking(true)?;
    let database = arguments.database.locate(|directory| Postgres::start(directory, &[]))?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let service = database.open().await?;
        secret_key::load(&service, arguments.secret_key_file.as_deref(), database.directory.as_deref())?;
        use_mail(&service, &arguments)?;
        let result = serve(service.clone(), listener, arguments).await;
        tokio::time::timeout(Duration::from_secs(1), service.close()).await.ok();
        result.map(|()| ExitCode::SUCCESS)
    })
}

/// The URL is never a flag, as it can hold a password.
fn use_mail(service: &Service, arguments: &Arguments) -> Result<()> {
    match (variable("GRANTBOOK_SMTP_URL"), arguments.mail_from.as_ref().zip(arguments.public_url.as_ref())) {
        (Some(url), Some((from, public_url))) => {
            service.use_mail(url.trim(), from, public_url).map_err(anyhow::Error::msg)
        }
        (None, None) => Ok(()),
        _ => bail!("sending email takes both GRANTBOOK_SMTP_URL and --mail-from"),
    }
}

async fn serve(service: Service, listener: TcpListener, arguments: Arguments) -> Result<()> {
    start_logging();
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let local_url = local_url(listener.local_addr()?);
    let url = arguments.public_url.clone().unwrap_or(local_url.clone());
    let instructions = first_start::prepare(&service, &url, arguments.demo).await?;
    service.warm_up().await?;
    tokio::spawn(clean_up(service.clone()));
    tokio::spawn(sync_on_schedule(service.clone()));
    if arguments.mail_from.is_some() {
        tokio::spawn(send_mail(service.clone()));
    }
    let Arguments { public_url, trusted_proxy: trusted_proxies, proxy_user_header, proxy_organization, .. } = arguments;
    let router = http::router(Site { service, public_url, trusted_proxies, proxy_user_header, proxy_organization });

    let (stop, stopping) = tokio::sync::oneshot::channel();
    let connections = router.into_make_service_with_connect_info::<SocketAddr>();
    let server = axum::serve(tokio::net::TcpListener::from_std(listener)?, connections);
    let server = server.with_graceful_shutdown(async { stopping.await.unwrap_or(()) });
    let signalled = async {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
        stop.send(()).ok();
        tokio::time::sleep(SHUTDOWN_PATIENCE).await;
    };
    let listening = if url == local_url { String::new() } else { format!(" (listening on {local_url})") };
    println!("{instructions}Grantbook is ready at {url}{listening}");
    tokio::select! {
        result = server => Ok(result?),
        () = signalled => Ok(()),
    }
}

fn local_url(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("http://localhost:{}", address.port())
    } else {
        format!("http://{address}")
    }
}

/// Only our own crates log: the others' messages can quote requests.
fn start_logging() {
    let format = tracing_subscriber::fmt::layer().with_writer(stderr).with_target(!stderr().is_terminal());
    tracing_subscriber::registry().with(format).with(Targets::new().with_target("grantbook", Level::INFO)).init();
}

async fn clean_up(service: Service) {
    loop {
        tokio::time::sleep(CLEANING_INTERVAL).await;
        // A failure has been logged, and the next round catches up.
        service.remove_expired().await.ok();
    }
}

async fn sync_on_schedule(service: Service) {
    loop {
        tokio::time::sleep(SCHEDULE_INTERVAL).await;
        // A failure has been logged, and what was due still is.
        service.run_due_syncs().await.ok();
    }
}

async fn send_mail(service: Service) {
    loop {
        tokio::time::sleep(MAIL_INTERVAL).await;
        // A failure has been logged, and the mail stays queued.
        service.send_due_mail().await.ok();
    }
}
