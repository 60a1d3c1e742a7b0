//! Columns that are not read, and seem to bear on access. An import stops at those, and guesses nothing.

use grantbook_model::roster::{Column, DetectedColumn, clip};

use super::{
    cells,
    headers::Header,
    rows::DATE_CELL,
    vocabulary::{STATE, recognize},
};
use crate::{
    standing,
    words::{is_among, plain, words},
};

const STATES: &str = "status active enabled disabled blocked locked suspended terminated deactivated inactive deleted \
    employed offboarded leaver archived aktiv gesperrt statut actif activo ativo situacao beschaftigungsstatus \
    mitarbeiterstatus";
const ENDS: &str = "expire expires expired expiry expiration until end ends termination leaving ablauf ablaufdatum bis \
    enddatum vertragsende fin caducidad vencimiento hasta fim termino expiracao";
/// These count only with a date or a "yes", as they also head balances, terms of office and the like.
const LEAVING: &str = "term left leave separation resignation offboarding deactivation deletion departure exit lock \
    validto lastdayworked lastworkingdate lastdateofemployment austritt ausgeschieden arbeitstag befristung blockieren \
    depart sortie cese baja demissao saida desligamento";
/// With a "no", these shut somebody out.
const PERMITS: &str = "allowed permitted erlaubt autorise permitido";
const GROUPS: &str = "group groups workgroup workgroups memberof membership memberships teams gruppe gruppen groupe \
    groupes grupo grupos";
/// With one of these, a header is about something other than the account.
const OTHER_MATTERS: &str = "mfa 2fa 2sv otp totp factor sync dirsync invitation invite license licence licenses \
    marital civil verification verified enrollment enrolment mailbox out age pay tax visa probation last by reason \
    primary count id delegation gender sex geschlecht";

/// As in `1 May 2030`.
const DATE_DIGITS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Seems {
    State,
    /// Or the state of an address.
    PerhapsState,
    End,
    PerhapsEnd,
    Permit,
    Memberships,
    /// Only its values can give it away.
    Unremarkable,
    /// Its words for states are about that other matter.
    OtherMatter,
}

pub struct Doubts {
    /// The columns that have not been found fault with yet.
    watched: Vec<(usize, Seems)>,
}

fn seems(column: &DetectedColumn, reads_workgroups: bool) -> Option<Seems> {
    let mut words = words(&column.header);
    words.push(plain(&column.header));
    let has = |list: &str| words.iter().any(|word| is_among(list, word));
    Some(match recognize(&column.header).map(|(meaning, _)| meaning) {
        // Active Directory's exports give the same end in two forms.
        Some(Column::AccountEnds) if plain(&column.header) == "accountexpires" => return None,
        Some(Column::Expires | Column::AccountEnds) => Seems::End,
        Some(Column::Workgroups) => Seems::Memberships,
        Some(_) => return None,
        None if column.secret => return None,
        None if is_among(LEAVING, &plain(&column.header)) => Seems::PerhapsEnd,
        None if has(OTHER_MATTERS) => Seems::OtherMatter,
        None if has(ENDS) => Seems::End,
        None if has(STATES) => Seems::State,
        None if has(LEAVING) => Seems::PerhapsEnd,
        None if has(PERMITS) || column.header.is_empty() => Seems::Permit,
        None if has(STATE) => Seems::PerhapsState,
        None if has(GROUPS) && !reads_workgroups => Seems::Memberships,
        None => Seems::Unremarkable,
    })
}

impl Doubts {
    pub fn of(header: &Header) -> Doubts {
        let reads_workgroups = header.position(Column::Workgroup).or(header.position(Column::Workgroups)).is_some();
        let columns = header.columns.iter().enumerate();
        let unread = columns.filter(|&(index, column)| column.meaning == Column::Ignored && !header.is_settled[index]);
        Doubts {
            watched: unread.filter_map(|(index, column)| Some((index, seems(column, reads_workgroups)?))).collect(),
        }
    }

    /// Each column is reported once, at the first value that matters.
    pub fn check<'c>(&mut self, header: &Header, at: impl Fn(usize) -> &'c str) -> Vec<(usize, String)> {
        let mut found = Vec::new();
        self.watched.retain(|&(index, seems)| {
            let Some((what, meanings)) = worry(seems, at(index)) else { return true };
            let name = clip(&header.name_of(index), 60);
            let options: Vec<String> =
                meanings.iter().map(|meaning| format!("--map \"{name}={}\"", meaning.as_ref())).collect();
            let advice = format!("Map it as what it holds ({}), or as ignored.", options.join(" or "));
            found.push((index, format!("This column looks like {what}, and is not read. {advice}")));
            false
        });
        found
    }
}

/// What the column looks like with this value, and what it could be mapped as.
fn worry(seems: Seems, value: &str) -> Option<(&'static str, &'static [Column])> {
    const A_STATE: (&str, &[Column]) = ("a state", &[Column::Active, Column::Blocked]);
    if value.is_empty() || cells::is_placeholder(value) {
        return None;
    }
    const AN_END: (&str, &[Column]) = ("an expiry", &[Column::AccountEnds, Column::Expires]);
    let digits = value.chars().filter(char::is_ascii_digit).count();
    let is_date_cell = value.starts_with(DATE_CELL);
    let is_inactive = standing::status(value) == Some(false);
    match seems {
        Seems::State => (standing::status(value) != Some(true)).then_some(A_STATE),
        Seems::End if is_date_cell || digits > 0 => Some(AN_END),
        Seems::PerhapsEnd if is_date_cell || digits >= DATE_DIGITS => Some(AN_END),
        Seems::End | Seems::PerhapsEnd => {
            (is_inactive || (digits == 0 && standing::flag(value) == Some(true))).then_some(A_STATE)
        }
        Seems::Memberships => Some(("memberships", &[Column::Workgroups])),
        Seems::Unremarkable | Seems::Permit if cells::is_cross(value) => {
            Some(("a workgroup with crosses for its members", &[Column::Workgroup]))
        }
        Seems::Permit => (is_inactive || standing::flag(value) == Some(false)).then_some(A_STATE),
        Seems::PerhapsState | Seems::Unremarkable => is_inactive.then_some(A_STATE),
        Seems::OtherMatter => standing::says_has_left(value).then_some(A_STATE),
    }
}
