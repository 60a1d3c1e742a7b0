//! Fitting the SQL that `pg_restore` prints to the database that it goes into.

use std::io::{self, BufRead, Write};

/// Postgres 17's tools print it, and older servers do not know it.
const NEWER_SETTING: &str = "SET transaction_timeout ";

pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Copies the script, with what was in the schema `from` put in the schema `to`. Rows pass unchanged.
pub fn relocate(script: impl BufRead, from: &str, to: &str, output: &mut impl Write) -> io::Result<()> {
    let old_prefixes = [format!(" {}.", quoted(from)), format!(" {from}.")];
    let new_prefix = format!(" {}.", quoted(to));
    let mut is_in_rows = false;
    for line in script.split(b'\n') {
        let line = line?;
        if is_in_rows {
            is_in_rows = line != br"\.";
            output.write_all(&line)?;
            output.write_all(b"\n")?;
            continue;
        }
        let statement = String::from_utf8_lossy(&line);
        is_in_rows = statement.starts_with("COPY ") && statement.ends_with(" FROM stdin;");
        if !statement.starts_with(NEWER_SETTING) {
            let moved = old_prefixes.iter().fold(statement.into_owned(), |text, old| text.replace(old, &new_prefix));
            writeln!(output, "{moved}")?;
        }
    }
    Ok(())
}

#[test]
fn names_move_and_rows_do_not() {
    let script = "SET transaction_timeout = 0;\nCOPY app.users (name) FROM stdin;\nSee app.example\n\\.\n\
                  CREATE INDEX i ON app.users (name);\n";
    let mut output = Vec::new();
    relocate(script.as_bytes(), "app", "New", &mut output).unwrap();
    let expected =
        "COPY \"New\".users (name) FROM stdin;\nSee app.example\n\\.\nCREATE INDEX i ON \"New\".users (name);\n";
    assert_eq!(String::from_utf8(output).unwrap(), expected);
}
