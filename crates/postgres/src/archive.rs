//! Backups in `pg_dump`'s custom format, made with the newest installed tools.

use std::{fs::File, path::Path, process::Command};

use anyhow::{Context, Result};
use url::{Url, form_urlencoded};

use crate::{binaries, output};

const SYSTEM_ROOTS: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

pub fn dump(url: &str, to: File) -> Result<()> {
    output(connected("pg_dump", url)?.args(["--format=custom", "--no-privileges"]).stdout(to)).map(drop)
}

pub fn restore(url: &str, from: File) -> Result<()> {
    output(connected("pg_restore", url)?.args(["--single-transaction", "--no-owner", "--no-privileges"]).stdin(from))
        .map(drop)
}

/// The archive's table of contents.
pub fn contents(from: File) -> Result<String> {
    output(tool("pg_restore").arg("--list").stdin(from))
}

/// A machine with only the client tools has them on its `PATH`.
fn tool(name: &str) -> Command {
    let beside_server = binaries::find(None).ok().and_then(|folder| folder.join("pg_ctl").canonicalize().ok());
    Command::new(
        beside_server.map(|it| it.with_file_name(name)).filter(|it| it.exists()).unwrap_or_else(|| name.into()),
    )
}

/// The password goes by the environment, as any user of the machine can read a command line.
fn connected(name: &str, url: &str) -> Result<Command> {
    let (mut command, mut url) = (tool(name), Url::parse(url).context("the database URL is malformed")?);
    let decoded = |text: &str| {
        form_urlencoded::parse(text.replace('+', "%2B").replace('&', "%26").replace('=', "%3D").as_bytes())
            .map(|it| it.0.into_owned())
            .collect::<String>()
    };
    let (passwords, others): (Vec<_>, Vec<_>) = url.query_pairs().into_owned().partition(|it| it.0 == "password");
    command.envs(
        url.password()
            .map(decoded)
            .into_iter()
            .chain(passwords.into_iter().map(|it| it.1))
            .map(|it| ("PGPASSWORD", it)),
    );
    url.set_password(None).ok();
    // The server's driver knows the public authorities, and libpq has to be told where they are.
    if others.iter().any(|it| it.0 == "sslmode" && it.1.starts_with("verify"))
        && std::env::var_os("PGSSLROOTCERT").is_none()
    {
        command
            .envs(SYSTEM_ROOTS.into_iter().find(|path| Path::new(path).exists()).map(|path| ("PGSSLROOTCERT", path)));
    }
    // libpq does not read a plus as a space.
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(others).finish().replace('+', "%20");
    url.set_query(Some(&*query).filter(|it| !it.is_empty()));
    command.args(["--no-password", "--dbname", url.as_str()]);
    Ok(command)
}
