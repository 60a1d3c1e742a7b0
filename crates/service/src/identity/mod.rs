//! Who somebody is: signing in, and the directories that people come from.

pub mod credentials;
pub mod directories;
mod invitations;
pub mod notices;
mod password_change;
mod proxy;
mod removal;
mod second_factor;
pub mod sessions;
mod sign_in;
pub mod takeovers;
