//! `import`, `sync` and the CSV exports.

use std::{collections::BTreeMap, fs::File, io::Read, path::PathBuf, process::ExitCode, str::FromStr};

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, builder::BoolishValueParser};
use grantbook_model::{
    connection::{Run, RunResult, SyncOptions},
    limits,
    roster::{Column, Detected, PersonState, Report, State},
};
use reqwest::Method;
use serde::Serialize;
use strum::VariantNames;

use crate::{
    api::types::{Imported, encode},
    client::{
        Client,
        output::{Output, effect_lines, one_line, print, table},
    },
};

#[derive(Args)]
pub struct Import {
    file: PathBuf,
    /// Check it and list the people and the changes, without making them
    #[arg(long)]
    dry_run: bool,
    /// What a column holds, such as "Staff number=login", "#4=ignored", or "*=workgroup" for all the others
    #[arg(long, value_name = "HEADER=MEANING")]
    map: Vec<String>,
    /// What a word means as a state, such as "On leave=active" or "Locked=inactive"
    #[arg(long, value_name = "WORD=STATE")]
    value: Vec<String>,
    /// The code page of a file that is not Unicode, such as windows-1250 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Whether a table has a header, if that is not detected rightly
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
}

/// As the JSON object that the API takes.
fn pairs<T: FromStr + Serialize>(given: &[String], advice: impl Fn() -> String) -> Result<String> {
    let pair = |text: &'_ String| {
        text.rsplit_once('=').and_then(|(name, value)| Some((name.to_owned(), value.trim().parse::<T>().ok()?)))
    };
    let pairs = given.iter().map(|text| pair(text).with_context(&advice)).collect::<Result<BTreeMap<_, _>>>()?;
    Ok(serde_json::to_string(&pairs)?)
}

pub async fn import(client: &Client, output: Output, arguments: Import) -> Result<()> {
    let Import { file, dry_run, map, value, encoding, header } = arguments;
    let mapping =
        pairs::<Column>(&map, || format!("write --map HEADER=MEANING, with one of {}", Column::VARIANTS.join(", ")))?;
    let values = pairs::<State>(&value, || "write --value WORD=active, or WORD=inactive".to_owned())?;
    let (name, mut bytes) = (file.display(), Vec::new());
    let read =
        File::open(&file).and_then(|file| file.take(limits::IMPORT_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    let size = read.with_context(|| format!("cannot read {name}"))?;
    ensure!(
        size <= limits::IMPORT_FILE_BYTES,
        "{name}: a file to import is at most {} MiB",
        limits::IMPORT_FILE_BYTES >> 20
    );

    // An earlier server refuses the parameters that it does not know.
    let query = [
        ("dry_run", Some(dry_run.to_string())),
        ("mapping", Some(mapping)),
        ("values", Some(values).filter(|_| !value.is_empty())),
        ("encoding", encoding),
        ("header", header.map(|has_header| has_header.to_string())),
    ];
    let request = client.request(Method::POST, "/api/v1/import").query(&query).body(bytes);
    let answer = client.attempt::<Imported>(request).await?.inspect_err(|refusal| {
        for error in refusal.problem().iter().flat_map(|problem| &problem.errors) {
            eprintln!("{name}: {}", one_line(&error.message));
        }
    })?;
    let Imported { detected, report, .. } = &answer.value;
    output.show(&answer, &(detected_in_words(detected) + &people_in_words(report) + &in_words(report, dry_run)))
}

fn detected_in_words(Detected { format, columns, guessed_encoding, states }: &Detected) -> String {
    let name = |index: usize| {
        Some(columns[index].header.clone()).filter(|it| !it.is_empty()).unwrap_or(format!("#{}", index + 1))
    };
    let (ignored, used): (Vec<usize>, Vec<usize>) =
        (0..columns.len()).partition(|&index| columns[index].meaning == Column::Ignored);
    let guess = guessed_encoding.iter().map(|name| format!("{name} is a guess. If names look wrong, give --encoding."));
    let lists: [(&str, Vec<String>); 5] = [
        ("Format", format.clone()),
        ("Encoding", guess.collect()),
        (
            "Columns",
            used.into_iter().map(|index| format!("{} as {}", name(index), columns[index].meaning.as_ref())).collect(),
        ),
        ("Ignored", ignored.into_iter().filter(|&index| !columns[index].header.is_empty()).map(name).collect()),
        ("States", states.iter().filter_map(|it| Some(format!("{} as {}", it.value, it.meaning?.as_ref()))).collect()),
    ];
    let lists = lists.iter().filter(|(_, items)| !items.is_empty());
    lists.map(|(label, items)| format!("{label}: {}\n", one_line(&items.join(", ")))).collect()
}

fn people_in_words(report: &Report) -> String {
    if report.people.is_empty() {
        return String::new();
    }
    let row =
        |person: &PersonState| [person.login.as_str(), &person.name, person.words()].map(|text| Some(text.to_owned()));
    table(["login", "name", "state"], report.people.iter().map(row)).trim_end().to_owned() + "\n"
}

/// A dry run lists its changes, and a real one counts them.
fn in_words(report: &Report, dry_run: bool) -> String {
    let unlisted = report.change_count - report.changes.len();
    let changes = report
        .changes
        .iter()
        .cloned()
        .chain((unlisted > 0).then(|| format!("… and {unlisted} more.")))
        .filter(|_| dry_run);
    let lines: String = changes
        .chain(report.notes.iter().map(|note| format!("Note: {note}")))
        .map(|line| one_line(&line) + "\n")
        .collect();
    let ending = match (report.change_count, dry_run) {
        (0, _) => " No changes.",
        (_, true) => " This was a dry run.",
        (_, false) => "",
    };
    let effect = report.effect.as_ref().filter(|_| report.change_count > 0).map(effect_lines).unwrap_or_default();
    format!("{lines}{effect}{}.{ending}", report.summary())
}

pub async fn sync(client: &Client, output: Output, connection: &str, options: SyncOptions) -> Result<ExitCode> {
    let path = format!("/api/v1/connections/{}/runs", encode(connection));
    let answer = client.send::<Run>(client.request(Method::POST, &path).json(&options)).await?;
    let Run { result, ref message, ref report, to_confirm, .. } = answer.value;
    let words = match result {
        RunResult::Failed => bail!("{}", one_line(message)),
        RunResult::Held => format!("Held. {message} To go on, add --confirm {to_confirm}."),
        RunResult::Applied | RunResult::DryRun => format!("{} {message}", in_words(report, options.dry_run)),
    };
    output.show(&answer, words.trim_end()).map(|()| ExitCode::from(u8::from(result == RunResult::Held)))
}

pub async fn export(client: &Client, output: Output, name: &str) -> Result<()> {
    ensure!(!output.json, "this prints CSV; for JSON, use `list`");
    print(&client.text(client.request(Method::GET, &format!("/api/v1/{name}.csv"))).await?)
}
