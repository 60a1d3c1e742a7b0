//! The pages of any resource type, written once.

mod actions;
mod bulk;
mod cards;
mod contents;
mod delete;
mod detail;
mod edit;
mod list;
mod moving;
mod whereabouts;

pub use self::{
    actions::{activity_item, delete_item, share_item},
    cards::read_only_table,
    detail::DetailPage,
    edit::{first_edited, open_create},
    list::{ListPage, SharedPage},
};
