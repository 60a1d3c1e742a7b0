//! What people and programs can do, with a folder for each feature.

pub mod budgets;
pub mod decisions;
mod explorer;
pub mod feed;
pub mod founding;
pub mod gate;
pub mod history;
mod housekeeping;
mod imports;
pub mod keys;
mod mail;
mod offboarding;
mod policies;
mod requests;
pub mod resources;
pub mod rotation;
pub mod webhooks;
