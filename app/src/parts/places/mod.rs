//! Workspaces and environments: who holds which role in them, and the filter in the top bar.

mod filter;
mod members;

pub use self::{
    filter::{WorkspaceFilter, name_of},
    members::members,
};
