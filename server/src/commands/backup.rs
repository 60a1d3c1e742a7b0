//! `backup` and `restore`, through Postgres's own `pg_dump` and `pg_restore`.

use std::{
    fs::{self, File},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use grantbook_model::names::counted;
use grantbook_postgres::{Postgres, archive};
use grantbook_service::Service;

use crate::database::{Database, DatabaseArguments};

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
    ensure!(tables(&database)?.iter().any(|it| it == "organizations"), "this is not a Grantbook database");
    let unfinished = PathBuf::from(format!("{name}.{}.part", std::process::id()));
    write(&database, &unfinished)
        .and_then(|()| Ok(fs::rename(&unfinished, file)?))
        .inspect_err(|_| drop(fs::remove_file(&unfinished)))?;
    println!("Wrote {name}. It does not hold the secret key: keep that too, and apart from it.");
    Ok(ExitCode::SUCCESS)
}

fn write(database: &Database, path: &Path) -> Result<()> {
    let file = File::options().write(true).create_new(true).mode(0o600).open(path);
    let file = file.with_context(|| format!("cannot write {}", path.display()))?;
    archive::dump(&database.url, file.try_clone()?).context("cannot back up")?;
    Ok(file.sync_all()?)
}

/// In one transaction, and never over anything.
pub fn restore(Arguments { file, database }: &Arguments) -> Result<ExitCode> {
    let name = file.display();
    let open = || File::open(file).with_context(|| format!("cannot read {name}"));
    let contents = archive::contents(open()?).with_context(|| format!("{name} is not a backup"))?;
    ensure!(
        contents.contains(" organizations ") && contents.contains(" seaql_migrations "),
        "{name} is not a backup of Grantbook"
    );
    let database = database.locate(|directory| Postgres::start(directory, &[]))?;
    ensure!(
        tables(&database)?.is_empty(),
        "the database is not empty; restore into a new one, or a new data directory"
    );
    archive::restore(&database.url, open()?).context("nothing was restored")?;

    let (count, is_whole) = tokio::runtime::Runtime::new()?.block_on(async {
        let service = database.open().await?;
        let (organizations, mut is_whole) = (service.organizations().await?, true);
        for &organization in &organizations {
            is_whole &= service.audit(organization, None).await?.whole;
        }
        service.close().await;
        anyhow::Ok((organizations.len(), is_whole))
    })?;
    let verdict =
        if is_whole { "The history verifies." } else { "The history does not verify: run `grantbook audit verify`." };
    println!(
        "Restored {}. {verdict} Start the server with the secret key that it had.",
        counted(count, "organization", "organizations")
    );
    Ok(ExitCode::from(u8::from(!is_whole)))
}

fn tables(database: &Database) -> Result<Vec<String>> {
    tokio::runtime::Runtime::new()?.block_on(Service::tables(&database.url)).map_err(|cause| anyhow!(cause))
}
