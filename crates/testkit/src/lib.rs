//! What the crates' tests share: a real Postgres, and seeded random organizations.

mod database;
pub mod naive;
pub mod random;

pub use database::TestDatabase;
