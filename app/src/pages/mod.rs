//! The pages, each with its dialogs and server functions.

pub mod authorizer;
pub mod budgets;
pub mod configuration;
pub mod directories;
pub mod explorer;
pub mod gate;
pub mod history;
pub mod import;
pub mod overview;
pub mod profile;
pub mod requests;
pub mod resources;
pub mod search;
pub mod sharing;
pub mod sign_in;
pub mod webhooks;
