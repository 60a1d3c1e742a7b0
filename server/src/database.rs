//! Which database a command on the server uses.

use std::{
    env,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use grantbook_postgres::{Postgres, options};
use grantbook_service::Service;

#[derive(Args)]
pub struct DatabaseArguments {
    /// A Postgres to use [env: GRANTBOOK_DATABASE_URL or DATABASE_URL]
    #[arg(long, value_name = "URL", conflicts_with = "data_dir")]
    database_url: Option<String>,
    /// Where to run a private Postgres [env: GRANTBOOK_DATA_DIR] [default: ~/.local/share/grantbook]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
}

/// A private Postgres stops when this is dropped.
pub struct Database {
    pub url: String,
    /// The data directory of a private Postgres.
    pub directory: Option<PathBuf>,
    _private: Option<Postgres>,
}

pub fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl DatabaseArguments {
    /// A flag wins over the environment, and Grantbook's own variables over `DATABASE_URL`.
    pub fn locate(&self, start: impl FnOnce(&Path) -> Result<Postgres>) -> Result<Database> {
        let variables = (variable("GRANTBOOK_DATABASE_URL"), variable("GRANTBOOK_DATA_DIR").map(PathBuf::from));
        let (url, directory) = match ((self.database_url.clone(), self.data_dir.clone()), variables) {
            ((None, None), (Some(_), Some(_))) => bail!("set GRANTBOOK_DATABASE_URL or GRANTBOOK_DATA_DIR, not both"),
            ((None, None), (None, None)) => (variable("DATABASE_URL"), None),
            ((None, None), variables) => variables,
            (flags, _) => flags,
        };
        if let Some(url) = url {
            return Ok(Database { url: options::checked(&url)?, directory: None, _private: None });
        }
        let directory = directory.map_or_else(default_directory, Ok)?;
        let postgres = start(&directory)?;
        Ok(Database { url: postgres.url("postgres"), directory: Some(directory), _private: Some(postgres) })
    }
}

impl Database {
    pub async fn open(&self) -> Result<Service> {
        Service::open(&self.url).await.map_err(|cause| anyhow!(cause))
    }
}

fn default_directory() -> Result<PathBuf> {
    let data_home =
        variable("XDG_DATA_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".local/share")));
    Ok(data_home.context("there is no home folder; give --data-dir or --database-url")?.join("grantbook"))
}
