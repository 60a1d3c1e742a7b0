#![allow(clippy::unwrap_used, clippy::panic)]

mod agreement;
mod climbing;
mod editing;
mod exporting;
mod giving;
mod indexing;
mod policies;
mod previewing;
mod protecting;
mod rule;
mod tracing;
mod undoing;
mod world;
