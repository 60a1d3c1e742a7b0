//! The parts that pages are built from.

mod browser;
mod choices;
mod drafts;
mod fields;
mod form;
mod icon;
mod label;
mod list;
mod loading;
mod locale;
mod menu;
mod modal;
mod name;
mod options;
mod page;
mod picker;
mod prose;
mod secret;
mod theme;
mod time;
mod typed_rows;
mod url;

pub use self::{
    browser::*, choices::*, drafts::*, fields::*, form::*, icon::*, label::*, list::*, loading::*, locale::*, menu::*,
    modal::*, name::*, options::*, page::*, picker::*, prose::*, secret::*, theme::*, time::*, typed_rows::*, url::*,
};
