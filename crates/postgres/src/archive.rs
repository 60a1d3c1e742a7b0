//! Backups in `pg_dump`'s custom format, made and read with the tools that suit the database.

use std::{
    fs::File,
    io::{BufReader, BufWriter, Write},
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result};
use percent_encoding::percent_decode_str;
use url::{Url, form_urlencoded};

use crate::{
    binaries,
    options::STATEMENT_CACHE,
    output, printed,
    script::{quoted, relocate},
};

const SYSTEM_ROOTS: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/// One schema of a database.
pub struct Schema<'a> {
    pub url: &'a str,
    pub name: &'a str,
    /// Of the server.
    pub major_version: u32,
    /// They belong to whoever runs the database, and are left out of a backup.
    pub extension_tables: &'a [String],
}

/// What an archive says of itself.
pub struct Contents(String);

impl Schema<'_> {
    pub fn dump(&self, to: File) -> Result<()> {
        let schema = quoted(self.name);
        let mut dump = connected(&binaries::tool("pg_dump", self.major_version)?, self.url)?;
        dump.args(["--format=custom", "--no-privileges", "--schema", &schema]);
        for table in self.extension_tables {
            dump.args(["--exclude-table", &format!("{schema}.{}", quoted(table))]);
        }
        output(dump.stdout(to)).map(drop)
    }

    /// Fills this from the archive's schema `source`, in one transaction. `pg_restore` alone cannot change a schema.
    pub fn restore(&self, archive: File, contents: &Contents, source: &str) -> Result<()> {
        let pg_restore = binaries::tool("pg_restore", contents.written_by()?)?;
        let psql = binaries::tool("psql", contents.written_by()?)?;
        let mut reader = Command::new(pg_restore)
            .args(["--file=-", "--no-owner", "--no-privileges", "--no-tablespaces", "--schema", source])
            .stdin(archive)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut writer = connected(&psql, self.url)?
            .args(["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()?;
        let script = BufReader::new(reader.stdout.take().context("pg_restore has no output")?);
        let mut input = BufWriter::new(writer.stdin.take().context("psql has no input")?);

        let copied = writeln!(input, "BEGIN;").and_then(|()| relocate(script, source, self.name, &mut input));
        let read = printed(&reader.wait_with_output()?);
        // An archive that is cut short gives a script that merely ends, so only this can commit.
        let is_whole = copied.is_ok() && read.is_ok();
        let committed = if is_whole { writeln!(input, "COMMIT;").and_then(|()| input.flush()) } else { Ok(()) };
        drop(input);
        let written = printed(&writer.wait_with_output()?);
        // When one of the two fails, so does the other, with a less helpful cause.
        if copied.is_ok() {
            read?;
        }
        written?;
        Ok(copied.and(committed)?)
    }
}

impl Contents {
    pub fn of(archive: File) -> Result<Contents> {
        contents(archive).map(Contents)
    }

    /// The schemas that have a table of this name.
    pub fn schemas_with(&self, table: &str) -> Vec<&str> {
        // Such as "215; 1259 16390 TABLE public organizations OWNER", where 1259 is the catalog of tables.
        let tables = self.0.lines().filter_map(|line| line.split_once("; 1259 ")?.1.split_once(" TABLE "));
        tables.filter_map(|(_, names)| Some(names.split_once(&format!(" {table} "))?.0)).collect()
    }

    fn written_by(&self) -> Result<u32> {
        let version = self.0.split_once("Dumped by pg_dump version: ").map(|(_, rest)| rest);
        version.and_then(binaries::leading_number).context("the backup does not say which pg_dump wrote it")
    }
}

/// The whole database, with the newest installed tools. A released function; the commands use [`Schema::dump`].
pub fn dump(url: &str, to: File) -> Result<()> {
    output(connected(&binaries::newest("pg_dump")?, url)?.args(["--format=custom", "--no-privileges"]).stdout(to))
        .map(drop)
}

/// The whole archive, with the newest installed tools. A released function; the commands use [`Schema::restore`].
pub fn restore(url: &str, from: File) -> Result<()> {
    let mut restore = connected(&binaries::newest("pg_restore")?, url)?;
    output(restore.args(["--single-transaction", "--no-owner", "--no-privileges"]).stdin(from)).map(drop)
}

/// The archive's table of contents.
pub fn contents(from: File) -> Result<String> {
    output(Command::new(binaries::newest("pg_restore")?).env("LC_ALL", "C").arg("--list").stdin(from))
}

/// The password goes by the environment, as any user of the machine can read a command line.
fn connected(program: &Path, url: &str) -> Result<Command> {
    let mut command = Command::new(program);
    let mut url = Url::parse(url).context("the database URL is malformed")?;
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let options = url.query_pairs().into_owned().filter(|(name, _)| name != STATEMENT_CACHE);
    let (passwords, others): (Vec<_>, Vec<_>) = options.partition(|it| it.0 == "password");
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
