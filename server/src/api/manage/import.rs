use std::collections::BTreeMap;

use axum::{Json, http::Method};
use grantbook_model::{
    Error, limits,
    policy::{self, Rejection},
    roster::{Detected, ImportOptions, Report},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::ROOT;
use crate::api::{
    input::PeopleFile,
    output::Csv,
    problem::Problem,
    routes::{Call, Routes},
    shapes::{Given, NoQuery},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Importing {
    /// Checks everything and reports the changes, without making them.
    dry_run: Given<bool>,
    /// A JSON object that corrects what was detected, such as `{"Staff number": "login", "#4": "ignored"}`.
    mapping: Given<String>,
    /// A JSON object that says what words mean as a state, such as `{"On leave": "active", "Locked": "inactive"}`.
    values: Given<String>,
    /// For a file that is not Unicode, such as `windows-1250`. Without it, the code page is guessed.
    encoding: Given<String>,
    /// Whether a table has a header. Without it, that is detected.
    header: Given<bool>,
}

fn pairs<T: DeserializeOwned>(what: &str, json: Given<String>) -> Result<Vec<(String, T)>, Error> {
    let pairs = json.0.map(|text| serde_json::from_str::<BTreeMap<String, T>>(&text)).transpose();
    let pairs =
        pairs.map_err(|error| Error::invalid(format!("The {what} is not valid: {error}.")))?.unwrap_or_default();
    if pairs.len() > limits::IMPORT_COLUMNS {
        return Err(Error::invalid(format!("The {what} has at most {} entries.", limits::IMPORT_COLUMNS)));
    }
    Ok(pairs.into_iter().collect())
}

impl Importing {
    pub fn options(self) -> Result<ImportOptions, Error> {
        Ok(ImportOptions {
            dry_run: self.dry_run.0 == Some(true),
            mapping: pairs("mapping", self.mapping)?,
            values: pairs("list of values", self.values)?,
            encoding: self.encoding.0.filter(|label| !label.is_empty()),
            has_header: self.header.0,
        })
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Imported {
    pub dry_run: bool,
    pub detected: Detected,
    #[serde(flatten)]
    pub report: Report,
}

pub fn add(routes: &mut Routes) {
    routes
        .add(Method::POST, &format!("{ROOT}/import"), "import-people", "Import people", import)
        .about("CSV, xlsx or LDIF, in one transaction. It adds and updates, and removes nothing.");
    routes.add(
        Method::GET,
        &format!("{ROOT}/users.csv"),
        "export-users",
        "Export users",
        |call: Call, _: NoQuery, ()| async move { Ok(Csv("users", call.caller.users_csv())) },
    );
    routes.add(
        Method::GET,
        &format!("{ROOT}/memberships.csv"),
        "export-memberships",
        "Export memberships",
        |call: Call, _: NoQuery, ()| async move { Ok(Csv("memberships", call.caller.memberships_csv())) },
    );
}

async fn import(call: Call, query: Importing, PeopleFile(file): PeopleFile) -> Result<Json<Imported>, Problem> {
    let options = query.options()?;
    let result = call.caller.import(file, &options).await?;
    if !result.problems.is_empty() {
        let problems = result.problems.into_iter().map(|(line, message)| policy::Problem { line, message }).collect();
        let error = result.refusal.unwrap_or_else(|| Error::invalid("The file has errors, so nothing was changed."));
        return Err(Rejection { error, problems }.into());
    }
    Ok(Json(Imported { dry_run: options.dry_run, detected: result.detected, report: result.report }))
}
