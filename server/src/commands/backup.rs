//! `backup` and `restore`, through Postgres's own `pg_dump` and `pg_restore`.

use std::{
    fs::{self, File},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Error, Result, bail, ensure};
use clap::Args;
use grantbook_model::names::counted;
use grantbook_postgres::{
    Postgres,
    archive::{Contents, Schema},
};
use grantbook_service::{DatabaseFacts, Service};

use crate::database::{Database, DatabaseArguments};

/// Where this table is, Grantbook's data is.
const TELLING_TABLE: &str = "api_key_secrets";

#[derive(Args)]
pub struct Arguments {
    file: PathBuf,
    #[command(flatten)]
    database: DatabaseArguments,
}

/// Under another name until it is whole.
pub fn back_up(Arguments { file, database }: &Arguments) -> Result<ExitCode> {
    let name = file.display();
    ensure!(!file.exists(), "{name} exists already; choose another name");
    let database = database.locate(Postgres::join_or_start)?;
    let facts = inspect(&database)?;
    let schema = schema(&database, &facts)?;
    ensure!(facts.tables.iter().any(|table| table == TELLING_TABLE), "this is not a Grantbook database");
    let unfinished = PathBuf::from(format!("{name}.{}.part", std::process::id()));
    write(&schema, &unfinished)
        .and_then(|()| Ok(fs::rename(&unfinished, file)?))
        .inspect_err(|_| drop(fs::remove_file(&unfinished)))?;
    println!("Wrote {name}. It does not hold the secret key: keep that too, and apart from it.");
    Ok(ExitCode::SUCCESS)
}

fn write(schema: &Schema, path: &Path) -> Result<()> {
    let file = File::options().write(true).create_new(true).mode(0o600).open(path);
    let file = file.with_context(|| format!("cannot write {}", path.display()))?;
    schema.dump(file.try_clone()?).context("cannot back up")?;
    Ok(file.sync_all()?)
}

/// In one transaction, and never over anything.
pub fn restore(Arguments { file, database }: &Arguments) -> Result<ExitCode> {
    let name = file.display();
    let open = || File::open(file).with_context(|| format!("cannot read {name}"));
    let contents = Contents::of(open()?).with_context(|| format!("{name} is not a backup that can be read here"))?;
    let sources = contents.schemas_with(TELLING_TABLE);
    ensure!(!sources.is_empty(), "{name} is not a backup of Grantbook");

    let database = database.locate(|directory| Postgres::start(directory, &[]))?;
    let facts = inspect(&database)?;
    facts.check_servable().map_err(Error::msg)?;
    ensure!(facts.tables.is_empty(), "the database is not empty; restore into a new one, or a new data directory");
    let schema = schema(&database, &facts)?;
    let source = match sources[..] {
        [only] => only,
        _ if sources.contains(&schema.name) => schema.name,
        _ => bail!("{name} holds an installation in each of {sources:?}; restore into a schema of that name"),
    };
    schema.restore(open()?, &contents, source).context("nothing was restored")?;

    let verified = tokio::runtime::Runtime::new()?.block_on(verify(&database));
    let (count, is_whole) = verified.context("what was restored cannot be served")?;
    let verdict =
        if is_whole { "The history verifies." } else { "The history does not verify: run `grantbook audit verify`." };
    println!(
        "Restored {}. {verdict} Start the server with the secret key that it had.",
        counted(count, "organization", "organizations")
    );
    Ok(ExitCode::from(u8::from(!is_whole)))
}

/// Loads each organization as a server would. Returns their number, and whether every history is whole.
async fn verify(database: &Database) -> Result<(usize, bool)> {
    let service = database.open().await?;
    let organizations = service.organizations().await?;
    let mut is_whole = true;
    for &organization in &organizations {
        is_whole &= service.audit(organization, None).await?.whole;
    }
    service.close().await;
    ensure!(!organizations.is_empty(), "the backup holds no organization");
    Ok((organizations.len(), is_whole))
}

fn inspect(database: &Database) -> Result<DatabaseFacts> {
    tokio::runtime::Runtime::new()?.block_on(Service::inspect(&database.url)).map_err(Error::msg)
}

fn schema<'a>(database: &'a Database, facts: &'a DatabaseFacts) -> Result<Schema<'a>> {
    Ok(Schema {
        url: &database.url,
        name: facts.schema().map_err(Error::msg)?,
        major_version: facts.major_version.try_into()?,
        extension_tables: &facts.extension_tables,
    })
}
