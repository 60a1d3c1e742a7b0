//! The parts that pages are built from.

mod browser;
mod form;
mod icon;
mod label;
mod list;
mod loading;
mod menu;
mod modal;
mod page;
mod picker;
mod secret;
mod theme;
mod time;
mod url;

pub use self::{
    browser::*, form::*, icon::*, label::*, list::*, loading::*, menu::*, modal::*, page::*, picker::*, secret::*,
    theme::*, time::*, url::*,
};
