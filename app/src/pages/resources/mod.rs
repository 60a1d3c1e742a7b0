//! The pages of any resource type, written once.

mod actions;
mod cards;
mod delete;
mod detail;
mod edit;
mod list;
mod moving;

pub use self::{
    actions::{activity_item, delete_item, share_item},
    detail::DetailPage,
    edit::first_edited,
    list::{ListPage, SharedPage},
};
