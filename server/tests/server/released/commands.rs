//! A script written against a released command line keeps working.

use std::collections::{BTreeMap, BTreeSet};

use super::Release;
use crate::process::{grantbook, run};

/// Each argument and flag of a help text, with its description on the same line.
fn entries(help: &str) -> Vec<String> {
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines().skip_while(|line| !matches!(*line, "Arguments:" | "Options:")) {
        let text = line.trim();
        let is_heading = line.len() - line.trim_start().len() <= 6;
        match entries.last_mut() {
            _ if is_heading && text.starts_with(['-', '<', '[']) => entries.push(format!("{text} ")),
            Some(entry) => entry.push_str(&format!(" {text}")),
            None => {}
        }
    }
    entries
}

/// What follows `label` in an entry, as in `[default: view]`.
fn remark(entry: &str, label: &str) -> Option<String> {
    let words = entry.split_whitespace().collect::<Vec<_>>().join(" ");
    Some(words.split_once(&format!("[{label}: "))?.1.split_once(']')?.0.to_owned())
}

/// All that a script can rely on, each as a phrase.
fn promises(help: &str) -> BTreeSet<String> {
    let mut promises = BTreeSet::new();
    let mut position = 0;
    for entry in entries(help) {
        let heading = entry.split("  ").next().unwrap();
        let mut names: Vec<String> =
            heading.split([' ', ',']).filter(|word| word.starts_with('-')).map(str::to_owned).collect();
        if names.is_empty() {
            position += 1;
            names.push(format!("argument {position}"));
            let words = heading.trim().trim_end_matches("...").trim_matches(['<', '>', '[', ']']);
            promises.insert(format!("{words} as argument {position}"));
            promises.extend(heading.contains("...").then(|| format!("several of argument {position}")));
        }
        for name in names {
            promises.insert(format!("{name} {}", if heading.contains(['<', '[']) { "with a value" } else { "alone" }));
            promises.extend(remark(&entry, "default").map(|value| format!("{name} being {value} by default")));
            promises.extend(remark(&entry, "env").map(|variable| format!("{name} from {variable}")));
            let values = remark(&entry, "possible values").unwrap_or_default();
            promises.extend(values.split_terminator(", ").map(|value| format!("{name} being {value}")));
        }
    }
    promises
}

/// What the usage line does not put in square brackets.
fn requirements(help: &str) -> BTreeSet<String> {
    let usage = help.lines().find_map(|line| line.strip_prefix("Usage: ")).unwrap();
    let flags = usage.split(' ').filter(|word| word.starts_with('-')).map(str::to_owned);
    let count = usage.split(' ').filter(|word| word.starts_with('<')).count();
    flags.chain((1..=count).map(|position| format!("value {position}"))).collect()
}

fn breaks(old: &str, new: &str) -> Vec<String> {
    let lost = (&promises(old) - &promises(new)).into_iter().map(|promise| format!("has lost {promise}"));
    let gained = (&requirements(new) - &requirements(old)).into_iter().map(|what| format!("now requires {what}"));
    lost.chain(gained).collect()
}

#[test]
fn every_released_command_and_flag_is_still_there() {
    for release in Release::all() {
        let mut all_breaks = Vec::new();
        for (command, old) in release.json::<BTreeMap<String, String>>("commands.json") {
            let words: Vec<&str> = command.split_whitespace().chain(["--help"]).collect();
            let new = run(&mut grantbook(&words));
            let found = if new.code == 0 { breaks(&old, &new.stdout) } else { vec!["is gone".to_owned()] };
            all_breaks.extend(found.iter().map(|what| format!("`grantbook {command}` {what}")));
        }
        release.assert_unbroken(&all_breaks);
    }
}

#[test]
fn the_comparison_names_each_kind_of_break() {
    let helps: BTreeMap<String, String> = Release::first().json("commands.json");
    for (command, from, to, expected) in [
        ("apply", "--prune", "--trim", "has lost --prune alone"),
        ("apply", "--prune", "--prune <HOW>", "has lost --prune alone"),
        ("apply", "[OPTIONS] <FILE>", "[OPTIONS] <FILE> <OTHER>", "now requires value 2"),
        ("share", "[OPTIONS]", "[OPTIONS] --level <LEVEL>", "now requires --level"),
        ("share", "default: view", "default: edit", "has lost --level being view by default"),
        ("assign", "  <ROLE>", "  <HOLDER>", "has lost ROLE as argument 1"),
        ("test", "<FILE>...", "<FILE>", "has lost several of argument 1"),
        ("export", "toml, json", "toml", "has lost --format being json"),
        ("serve", "GRANTBOOK_LISTEN", "GRANTBOOK_ADDRESS", "has lost --listen from GRANTBOOK_LISTEN="),
    ] {
        let found = breaks(&helps[command], &helps[command].replace(from, to));
        assert!(found.iter().any(|what| what == expected), "{from}: {found:?}");
    }
}
