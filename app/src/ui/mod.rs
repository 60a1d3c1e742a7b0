//! The parts that pages are built from.

mod browser;
mod form;
mod icon;
mod label;
mod list;
mod loading;
mod menu;
mod modal;
mod name;
mod page;
mod picker;
mod prose;
mod secret;
mod theme;
mod time;
mod url;

pub use self::{
    browser::*, form::*, icon::*, label::*, list::*, loading::*, menu::*, modal::*, name::*, page::*, picker::*,
    prose::*, secret::*, theme::*, time::*, url::*,
};
