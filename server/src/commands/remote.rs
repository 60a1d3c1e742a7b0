//! The command line of everything that asks a server.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{
    Args, Subcommand,
    builder::{PossibleValuesParser, TypedValueParser},
};
use grantbook_model::{Level, condition::Comparison, connection::SyncOptions};
use strum::VariantNames;

use super::{attributes, audit, everyday, people, policy};
use crate::client::{Client, output::Output};

#[derive(Subcommand)]
pub enum Command {
    /// Decide one question and say why. Exit 0 if allowed, 1 if denied
    Check(Check),
    /// Make the organization match a policy file, in one transaction
    Apply {
        file: PathBuf,
        /// Check it and list the changes, without making them
        #[arg(long)]
        dry_run: bool,
        /// Also remove what the file does not name
        #[arg(long)]
        prune: bool,
    },
    /// Print the organization as a policy file
    Export {
        /// [default: toml]
        #[arg(long, value_parser = ["toml", "json"])]
        format: Option<String>,
    },
    /// Import users and workgroups from CSV, xlsx or LDIF, in one transaction
    Import(people::Import),
    /// Sync an LDAP connection now. Exit 1 if the run is held
    Sync {
        /// The connection's ID
        connection: String,
        /// List the changes, without making them
        #[arg(long)]
        dry_run: bool,
        /// The number that a held run names
        #[arg(long, value_name = "COUNT", default_value_t = 0)]
        confirm: u32,
        /// After the directory was rebuilt: take an entry with an unknown id for the missing user of its login
        #[arg(long)]
        match_again: bool,
    },
    /// Verify the history, or export it
    #[command(subcommand)]
    Audit(audit::Command),
    /// Create, list, deactivate, activate and offboard users
    #[command(subcommand)]
    User(User),
    /// Create and list roles
    #[command(subcommand)]
    Role(Role),
    /// Create and list workgroups, and set their rules
    #[command(subcommand)]
    Workgroup(Workgroup),
    /// Set, remove and list the attributes of a user or resource
    #[command(subcommand)]
    Attribute(attributes::Command),
    /// Add, remove and list a workgroup's members
    #[command(subcommand)]
    Member(Member),
    /// Create, list and revoke API keys
    #[command(subcommand)]
    Key(Key),
    /// Give a role to a user or workgroup
    Assign {
        #[command(flatten)]
        assignment: Assignment,
        #[command(flatten)]
        term: Term,
    },
    /// Take a role from a user or workgroup
    Unassign(Assignment),
    /// Share a resource
    Share {
        #[command(flatten)]
        share: Share,
        #[arg(long, default_value = "view", value_parser = PossibleValuesParser::new(Level::VARIANTS).try_map(|level| level.parse::<Level>()))]
        level: Level,
        #[command(flatten)]
        term: Term,
    },
    /// Stop sharing a resource
    Unshare(Share),
}

#[derive(Args)]
pub struct Check {
    /// A login
    pub user: String,
    pub action: String,
    /// For `create`, a bare type will do
    #[arg(value_name = "TYPE:ID")]
    pub resource: String,
    #[arg(long)]
    pub environment: Option<String>,
    /// For `create`, and for types that are not stored
    #[arg(long)]
    pub workspace: Option<String>,
    /// What it lies in. For `create`, and for types that are not stored
    #[arg(long, value_name = "TYPE:ID")]
    pub parent: Option<String>,
    /// A value for conditions, such as context.ip=10.1.2.3, or a property of the resource, such as its owner's
    #[arg(long, value_name = "NAME=VALUE")]
    pub property: Vec<String>,
}

#[derive(Subcommand)]
pub enum User {
    /// Create a person or a service
    Create {
        login: String,
        #[arg(long)]
        name: Option<String>,
        #[arg(long)]
        email: Option<String>,
        /// It uses API keys, and cannot sign in
        #[arg(long)]
        service: bool,
    },
    /// Set a user's manager or, with none, clear it
    Manager { login: String, manager: Option<String> },
    /// List the users that you may view
    List(Search),
    /// Print the users that you may view, as CSV
    Export,
    /// Print a one-time link with which a person chooses a password
    Link { login: String },
    /// Stop a user's sign-ins, keys and access, and keep what they were given
    Deactivate { login: String },
    /// Undo a deactivation
    Activate { login: String },
    /// Deactivate a leaver, pass on what they own, and take their roles, workgroups, shares and keys
    Offboard(Offboard),
}

#[derive(Args)]
pub struct Offboard {
    pub login: String,
    /// Who is to own what they own: a login, or workgroup:NAME
    #[arg(long)]
    pub heir: Option<String>,
    /// Leave their roles and workgroups
    #[arg(long)]
    pub keep_roles: bool,
    /// Leave what is shared with them
    #[arg(long)]
    pub keep_shares: bool,
    /// Leave their API keys, which no undo brings back
    #[arg(long)]
    pub keep_keys: bool,
    /// Say who would gain and lose what, and change nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Subcommand)]
pub enum Role {
    /// Create a role
    Create {
        name: String,
        #[arg(long)]
        description: Option<String>,
        /// Actions on every resource in scope, such as application:view,run
        #[arg(long, value_name = "TYPE:ACTIONS")]
        allow: Vec<String>,
        /// Actions on what the holder owns or was shared
        #[arg(long, value_name = "TYPE:ACTIONS")]
        allow_shared: Vec<String>,
        /// Offer it in the share dialog, on the types that it names
        #[arg(long)]
        shareable: bool,
        /// A condition of all its permissions, such as "context.amount at_most 500"
        #[arg(long, value_name = "COMPARISON")]
        when: Vec<Comparison>,
    },
    /// List the roles that you may view
    List(Search),
}

#[derive(Subcommand)]
pub enum Workgroup {
    /// Create a workgroup
    Create {
        name: String,
        #[arg(long)]
        description: Option<String>,
        /// What its members have in common, such as "subject.department is Finance"
        #[arg(long, value_name = "COMPARISON")]
        rule: Vec<Comparison>,
    },
    /// Set a workgroup's rule or, with no comparison, end it and keep the members
    Rule {
        name: String,
        #[arg(value_name = "COMPARISON")]
        rule: Vec<Comparison>,
    },
    /// List the workgroups that you may view
    List(Search),
}

#[derive(Subcommand)]
pub enum Member {
    /// Add a member, or change their expiry
    Add {
        #[command(flatten)]
        membership: Membership,
        #[command(flatten)]
        term: Term,
    },
    /// Remove a member
    Remove(Membership),
    /// List the members, direct and inherited
    List { workgroup: String },
    /// Print the direct members of every workgroup that you may view, as CSV
    Export,
}

#[derive(Subcommand)]
pub enum Key {
    /// Create a key, and print it this once
    Create {
        login: String,
        name: String,
        #[command(flatten)]
        term: Term,
    },
    /// List a user's keys
    List { login: String },
    /// Revoke a key
    Revoke { login: String, name: String },
}

#[derive(Args)]
pub struct Search {
    /// Only those with this in a name, login, email or description
    #[arg(long, default_value = "", hide_default_value = true)]
    pub search: String,
}

#[derive(Args)]
pub struct Term {
    /// When it ends, such as 30d, 2030-01-31 (after that day), "2030-01-31 17:00" or 2030-01-31T17:00+0100
    #[arg(long, value_name = "TIME")]
    pub expires: Option<String>,
}

#[derive(Args)]
pub struct Assignment {
    pub role: String,
    /// A login, or workgroup:NAME
    pub holder: String,
    /// workspace:NAME, environment:ID or another TYPE:ID [default: the whole organization]
    #[arg(long = "in", value_name = "SCOPE")]
    pub scope: Option<String>,
}

#[derive(Args)]
pub struct Membership {
    pub workgroup: String,
    /// A login, or workgroup:NAME
    pub member: String,
}

#[derive(Args)]
#[group(skip)]
pub struct Share {
    #[arg(value_name = "TYPE:ID")]
    pub resource: String,
    /// A login, workgroup:NAME or workspace:NAME
    pub holder: String,
}

pub fn run(command: Command, json: bool) -> Result<ExitCode> {
    let (client, output) = (&Client::from_environment()?, Output { json });
    let everyday = everyday::Everyday { client, output };
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        match command {
            Command::Check(check) => return policy::check(client, output, check).await,
            Command::Apply { file, dry_run, prune } => {
                return policy::apply(client, output, &file, dry_run, prune).await;
            }
            Command::Import(arguments) => people::import(client, output, arguments).await,
            Command::Sync { connection, dry_run, confirm, match_again } => {
                return people::sync(client, output, &connection, SyncOptions { dry_run, confirm, match_again }).await;
            }
            Command::Audit(command) => return audit::run(client, output, command).await,
            Command::Export { format } => policy::export(client, output, format).await,
            Command::User(command) => everyday.user(command).await,
            Command::Role(command) => everyday.role(command).await,
            Command::Workgroup(command) => everyday.workgroup(command).await,
            Command::Attribute(command) => everyday.attribute(command).await,
            Command::Member(command) => everyday.member(command).await,
            Command::Key(command) => everyday.key(command).await,
            Command::Assign { assignment, term } => everyday.assign(assignment, Some(term)).await,
            Command::Unassign(assignment) => everyday.assign(assignment, None).await,
            Command::Share { share, level, term } => everyday.share(share, Some((level, term))).await,
            Command::Unshare(share) => everyday.share(share, None).await,
        }
        .map(|()| ExitCode::SUCCESS)
    })
}
