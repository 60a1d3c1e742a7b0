//! Resource types, settings and templates: the pages that take `manage_settings`.

mod parent_types;
mod separations;
mod settings;
mod templates;
mod type_editor;
mod types;

use grantbook_model::views::Configuration;
use leptos::{prelude::*, server_fn::codec::Json};

pub use self::{settings::SettingsPage, types::TypesPage};
use crate::remote::Failure;

#[server(GetConfiguration, prefix = "/console", endpoint = "configuration", input = Json)]
async fn configuration() -> Result<Configuration, Failure> {
    Ok(crate::visit::caller()?.editable_configuration()?)
}
