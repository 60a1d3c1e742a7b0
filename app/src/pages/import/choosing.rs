//! Correcting how a file is read: its encoding, its header, its columns and its words for states.

use grantbook_model::roster::{Column, Detected, DetectedColumn, DetectedState, State};
use leptos::prelude::*;

use super::upload::Choices;
use crate::ui::{select, text};

/// Each label, and what people know it by.
const ENCODINGS: [(&str, &str); 17] = [
    ("", "Detect it"),
    ("windows-1252", "Western European (Windows-1252)"),
    ("windows-1250", "Central European (Windows-1250)"),
    ("iso-8859-2", "Central European (ISO 8859-2)"),
    ("windows-1251", "Cyrillic (Windows-1251)"),
    ("windows-1253", "Greek (Windows-1253)"),
    ("windows-1254", "Turkish (Windows-1254)"),
    ("windows-1255", "Hebrew (Windows-1255)"),
    ("windows-1256", "Arabic (Windows-1256)"),
    ("windows-1257", "Baltic (Windows-1257)"),
    ("windows-1258", "Vietnamese (Windows-1258)"),
    ("windows-874", "Thai (Windows-874)"),
    ("shift_jis", "Japanese (Shift JIS)"),
    ("gbk", "Simplified Chinese (GBK)"),
    ("big5", "Traditional Chinese (Big5)"),
    ("euc-kr", "Korean (EUC-KR)"),
    ("macintosh", "Mac Roman"),
];

#[derive(Clone, Copy)]
struct Chooser {
    choices: StoredValue<Choices>,
    choose: Callback<Choices>,
}

impl Chooser {
    fn change(self, edit: impl FnOnce(&mut Choices)) {
        let mut choices = self.choices.get_value();
        edit(&mut choices);
        self.choose.run(choices);
    }
}

fn row(name: &str, note: &str, choice: AnyView) -> AnyView {
    view! {
        <li>
            <span class="identity-text">
                <span class="identity-name">{text(name)}</span>
                <span class="note">{text(note)}</span>
            </span>
            {choice}
        </li>
    }
    .into_any()
}

fn list(label: &'static str, rows: Vec<AnyView>) -> Option<AnyView> {
    (!rows.is_empty()).then(|| {
        view! {
            <ul class="rows mapping" aria-label=label>
                {rows}
            </ul>
        }
        .into_any()
    })
}

pub fn view(detected: Detected, problems: &[(u32, String)], choices: Choices, choose: Callback<Choices>) -> AnyView {
    let chooser = Chooser { choices: StoredValue::new(choices), choose };
    let mentions = |words: &str| problems.iter().any(|(_, message)| message.contains(words));
    let mut about_file = Vec::new();
    if detected.guessed_encoding.is_some() || mentions("encoding") || !chooser.choices.read_value().encoding.is_empty()
    {
        about_file.push(encoding(chooser, detected.guessed_encoding.as_deref()));
    }
    let has_login = detected.columns.iter().any(|it| matches!(it.meaning, Column::Login | Column::Email));
    let has_no_header = detected.columns.iter().all(|column| column.header.is_empty());
    let is_corrected = !chooser.choices.read_value().mapping.is_empty();
    if !detected.columns.is_empty()
        && (has_no_header || !has_login || is_corrected || chooser.choices.read_value().has_header.is_some())
    {
        about_file.push(header(chooser, !has_no_header));
    }
    let states = detected.states.into_iter().map(|state| state_row(chooser, state)).collect();

    let all = StoredValue::new(detected.columns.clone());
    let (ignored, used): (Vec<_>, Vec<_>) =
        detected.columns.into_iter().enumerate().partition(|it| it.1.meaning == Column::Ignored);
    let is_doubted = |column: &DetectedColumn| mentions(&format!("column “{}”: This column", column.header));
    let (doubted, ignored): (Vec<_>, Vec<_>) = ignored.into_iter().partition(|(_, column)| is_doubted(column));
    let rows = |columns: Vec<(usize, DetectedColumn)>, is_open_question: bool| {
        columns
            .into_iter()
            .map(|(index, column)| column_row(chooser, all, index, column, is_open_question))
            .collect::<Vec<_>>()
    };
    let summary = format!("Ignored columns ({})", ignored.len());
    let is_open = !has_login || is_corrected || mentions("This column");
    let ignored = list("Ignored columns", rows(ignored, false)).map(|list| {
        view! {
            <details open=is_open>
                <summary>{summary}</summary>
                {list}
            </details>
        }
    });
    let mut shown = rows(used, false);
    shown.extend(rows(doubted, true));
    view! {
        {list("The file", about_file)}
        {list("Columns", shown)}
        {list("States", states)}
        {ignored}
    }
    .into_any()
}

fn encoding(chooser: Chooser, guess: Option<&str>) -> AnyView {
    let note = guess
        .map_or("The file is not Unicode.".to_owned(), |name| format!("{name} is a guess. Check the names below."));
    let options = ENCODINGS.iter().map(|&(label, words)| (label, words.to_owned())).collect();
    let chosen = Signal::stored(chooser.choices.read_value().encoding);
    row(
        "Encoding",
        &note,
        select("Encoding".to_owned(), options, chosen, move |label| chooser.change(|it| it.encoding = label)),
    )
}

fn header(chooser: Chooser, has_header: bool) -> AnyView {
    let options = vec![(true, "The header".to_owned()), (false, "A person".to_owned())];
    let choose = move |has_header: bool| chooser.change(|it| it.has_header = Some(has_header));
    row("First row", "", select("First row".to_owned(), options, Signal::stored(has_header), choose))
}

fn state_row(chooser: Chooser, DetectedState { value, meaning }: DetectedState) -> AnyView {
    let undecided = meaning.is_none().then(|| (None, "Choose…".to_owned()));
    let states = [(Some(State::Active), "Active".to_owned()), (Some(State::Inactive), "Deactivated".to_owned())];
    let word = value.clone();
    let choose =
        move |state: Option<State>| chooser.change(|it| it.values.extend(state.map(|state| (word.clone(), state))));
    let choice = select(
        format!("State for {value}"),
        undecided.into_iter().chain(states).collect(),
        Signal::stored(meaning),
        choose,
    );
    row(
        &format!("“{value}”"),
        if meaning.is_some() { "A state in the file" } else { "A state that is not understood" },
        choice,
    )
}

/// An open question has no answer yet, so that choosing "Ignored" is a change too.
fn column_row(
    chooser: Chooser,
    all: StoredValue<Vec<DetectedColumn>>,
    index: usize,
    column: DetectedColumn,
    is_open_question: bool,
) -> AnyView {
    let header = if column.header.is_empty() { format!("Column {}", index + 1) } else { column.header };
    if column.secret {
        return row(&header, "", view! { <span class="note">"Never read"</span> }.into_any());
    }
    let choose = move |meaning: Option<Column>| {
        let Some(meaning) = meaning else { return };
        chooser.change(|choices| {
            for (other, _) in
                all.read_value().iter().enumerate().filter(|it| it.1.meaning == meaning && meaning != Column::Ignored)
            {
                choices.mapping.insert(other, if meaning.may_repeat() { meaning } else { Column::Ignored });
            }
            choices.mapping.insert(index, meaning);
        });
    };
    let undecided = is_open_question.then(|| (None, "Choose…".to_owned()));
    let options =
        undecided.into_iter().chain(Column::all().iter().map(|&it| (Some(it), it.label().to_owned()))).collect();
    let chosen = Signal::stored(Some(column.meaning).filter(|_| !is_open_question));
    let note = if is_open_question { "It may bear on access." } else { &column.sample };
    row(&header, note, select(format!("Meaning of {header}"), options, chosen, choose))
}
