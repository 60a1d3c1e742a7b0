//! What every feature stands on: who is calling, their organization as it is now, and the one way to change it.

pub mod caller;
pub mod describing;
mod drafting;
pub mod dry_run;
pub mod events;
pub mod feed;
mod granting;
pub mod known_keys;
pub mod known_passes;
pub mod mailer;
mod organizations;
pub mod outbox;
pub mod paging;
pub mod participant;
pub mod previews;
pub mod sealing;
pub mod secrets;
pub mod service;
pub mod slicing;
pub mod tenant;
pub mod throttle;
pub mod turns;
mod warnings;
pub mod write;
