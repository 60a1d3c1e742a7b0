//! `import`, `sync` and the CSV exports.

use std::{collections::BTreeMap, fs::File, io::Read, path::Path, process::ExitCode};

use anyhow::{Context, Result, bail, ensure};
use grantbook_model::{
    connection::{Run, RunResult, SyncOptions},
    limits,
    roster::{Column, Report},
};
use reqwest::Method;
use strum::VariantNames;

use crate::{
    api::types::{Imported, encode},
    client::{
        Client,
        output::{Output, effect_lines, one_line, print},
    },
};

pub async fn import(client: &Client, output: Output, file: &Path, dry_run: bool, map: &[String]) -> Result<()> {
    let mut mapping = BTreeMap::new();
    for pair in map {
        let pair = pair.rsplit_once('=').and_then(|(header, meaning)| Some((header, meaning.parse::<Column>().ok()?)));
        let (header, meaning) =
            pair.with_context(|| format!("write --map HEADER=MEANING, with one of {}", Column::VARIANTS.join(", ")))?;
        mapping.insert(header, meaning);
    }
    let (name, mut bytes) = (file.display(), Vec::new());
    let read =
        File::open(file).and_then(|file| file.take(limits::IMPORT_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    let size = read.with_context(|| format!("cannot read {name}"))?;
    ensure!(
        size <= limits::IMPORT_FILE_BYTES,
        "{name}: a file to import is at most {} MiB",
        limits::IMPORT_FILE_BYTES >> 20
    );

    let query = [("dry_run", dry_run.to_string()), ("mapping", serde_json::to_string(&mapping)?)];
    let request = client.request(Method::POST, "/api/v1/import").query(&query).body(bytes);
    let answer = client.attempt::<Imported>(request).await?.inspect_err(|refusal| {
        for error in refusal.problem().iter().flat_map(|problem| &problem.errors) {
            eprintln!("{name}: {}", one_line(&error.message));
        }
    })?;
    let Imported { detected, report, .. } = &answer.value;
    let (ignored, used): (Vec<_>, Vec<_>) =
        detected.columns.iter().filter(|it| !it.header.is_empty()).partition(|it| it.meaning == Column::Ignored);
    let used = used.iter().map(|it| format!("{} as {}", it.header, it.meaning.as_ref())).collect();
    let lists: [(&str, Vec<String>); 3] = [
        ("Format", detected.format.clone()),
        ("Columns", used),
        ("Ignored", ignored.iter().map(|it| it.header.clone()).collect()),
    ];
    let lists = lists
        .iter()
        .filter(|it| !it.1.is_empty())
        .map(|(label, items)| format!("{label}: {}\n", one_line(&items.join(", "))));
    output.show(&answer, &(lists.collect::<String>() + &in_words(report, dry_run)))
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
