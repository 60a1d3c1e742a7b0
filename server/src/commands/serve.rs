use std::{
    net::{IpAddr, SocketAddr, TcpListener},
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use axum::http::HeaderName;
use clap::{Args, builder::FalseyValueParser};
use grantbook_postgres::Postgres;
use grantbook_service::Service;
use ipnet::IpNet;
use tokio::signal::unix::{SignalKind, signal};
use url::Url;

use crate::{
    database::{DatabaseArguments, variable},
    first_start,
    http::{self, Site, assets::ConsoleFiles, logging},
    secret_key,
};

const CLEANING_INTERVAL: Duration = Duration::from_secs(600);
/// How often a server looks for a directory sync that is due.
const SCHEDULE_INTERVAL: Duration = Duration::from_secs(5);
const MAIL_INTERVAL: Duration = Duration::from_secs(2);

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
    /// Addresses or networks of proxies whose X-Forwarded-For is believed, and that may ask the gate
    #[arg(long, value_name = "ADDR", env = "GRANTBOOK_TRUSTED_PROXY", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// A header in which a trusted proxy names the signed-in user
    #[arg(long, value_name = "NAME", env = "GRANTBOOK_PROXY_USER_HEADER", requires = "trusted_proxy")]
    proxy_user_header: Option<HeaderName>,
    /// The trusted proxies that may send that header; by default, all of them
    #[arg(long, value_name = "ADDR", env = "GRANTBOOK_PROXY_USER_FROM", value_delimiter = ',', value_parser = network, requires = "proxy_user_header")]
    proxy_user_from: Vec<IpNet>,
    /// The organization of those users, if there are several
    #[arg(long, value_name = "ID", env = "GRANTBOOK_PROXY_ORGANIZATION", requires = "proxy_user_header")]
    proxy_organization: Option<String>,
    /// Loopback or private addresses or networks that webhooks may be sent to
    #[arg(long, value_name = "ADDR", env = "GRANTBOOK_WEBHOOK_ALLOW", value_delimiter = ',', value_parser = network)]
    webhook_allow: Vec<IpNet>,
    /// A file with the key that encrypts stored secrets; GRANTBOOK_SECRET_KEY gives the key itself
    #[arg(long, value_name = "FILE", env = "GRANTBOOK_SECRET_KEY_FILE")]
    secret_key_file: Option<PathBuf>,
    /// The sender of email about requests and invitations; GRANTBOOK_SMTP_URL names the mail server
    #[arg(long, value_name = "ADDRESS", env = "GRANTBOOK_MAIL_FROM", requires = "public_url")]
    mail_from: Option<String>,
    /// Where to serve Prometheus metrics, at /metrics and with no key
    #[arg(long, value_name = "ADDR", env = "GRANTBOOK_METRICS_LISTEN")]
    metrics_listen: Option<String>,
    #[arg(long, value_name = "FORMAT", env = "GRANTBOOK_LOG_FORMAT", default_value = "text")]
    log_format: logging::Format,
    /// Log a line for each request
    #[arg(long, env = "GRANTBOOK_LOG_REQUESTS", value_parser = FalseyValueParser::new())]
    log_requests: bool,
    /// How long a client may take to send a request, or leave a connection idle
    #[arg(long, value_name = "SECONDS", env = "GRANTBOOK_REQUEST_TIMEOUT", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    request_timeout: u64,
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

pub fn run(arguments: Arguments, files: &'static ConsoleFiles) -> Result<ExitCode> {
    files.check_present()?;
    // Before the database, so that a taken port is reported at once.
    let (listener, metrics) = (bind(&arguments.listen)?, arguments.metrics_listen.as_deref().map(bind).transpose()?);
    let database = arguments.database.locate(|directory| Postgres::keep_running(directory, log_restart))?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let service = database.open().await?;
        secret_key::load(&service, arguments.secret_key_file.as_deref(), database.directory.as_deref())?;
        use_mail(&service, &arguments)?;
        let result = serve(service.clone(), listener, metrics, arguments, files).await;
        tokio::time::timeout(Duration::from_secs(1), service.close()).await.ok();
        result.map(|()| ExitCode::SUCCESS)
    })
}

fn log_restart(result: Result<()>) {
    match result {
        Ok(()) => tracing::warn!("the private Postgres had stopped, and was started again"),
        Err(error) => tracing::error!(cause = ?format!("{error:#}"), "cannot start the private Postgres again"),
    }
}

fn bind(address: &str) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
    listener.set_nonblocking(true)?;
    Ok(listener)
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

async fn serve(
    service: Service,
    listener: TcpListener,
    metrics: Option<TcpListener>,
    arguments: Arguments,
    files: &'static ConsoleFiles,
) -> Result<()> {
    logging::start(arguments.log_format);
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let local_url = local_url(listener.local_addr()?);
    let url = arguments.public_url.clone().unwrap_or(local_url.clone());
    let is_loopback_only = listener.local_addr()?.ip().is_loopback();
    let first_start::Start { instructions, demo } = first_start::prepare(&service, &url, arguments.demo).await?;
    service.warm_up().await?;
    service.map_stored_scim_documents().await?;
    tokio::spawn(clean_up(service.clone()));
    tokio::spawn(sync_on_schedule(service.clone()));
    service.allow_webhooks_to(arguments.webhook_allow);
    tokio::spawn(service.clone().deliver_webhooks());
    if arguments.mail_from.is_some() {
        tokio::spawn(send_mail(service.clone()));
    }
    let site = Arc::new(Site {
        service,
        files,
        public_url: arguments.public_url,
        trusted_proxies: arguments.trusted_proxy,
        proxy_user_header: arguments.proxy_user_header,
        proxy_user_from: arguments.proxy_user_from,
        proxy_organization: arguments.proxy_organization,
        request_timeout: Duration::from_secs(arguments.request_timeout),
        logs_requests: arguments.log_requests,
        metrics: Default::default(),
        demo,
        local_url: local_url.clone(),
        is_loopback_only,
    });
    if let Some(listener) = metrics {
        tokio::spawn(
            axum::serve(tokio::net::TcpListener::from_std(listener)?, http::metrics::router(site.clone()))
                .into_future(),
        );
    }
    let signalled = async {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    };
    let (listener, router) = (tokio::net::TcpListener::from_std(listener)?, http::router(site.clone()));
    let listening = if url == local_url { String::new() } else { format!(" (listening on {local_url})") };
    println!("{instructions}Grantbook is ready at {url}{listening}");
    http::listener::serve(listener, site, router, signalled).await;
    Ok(())
}

fn local_url(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("http://localhost:{}", address.port())
    } else {
        format!("http://{address}")
    }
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
