mod audit;
mod everyday;
pub mod organization;
mod people;
mod policy;
pub mod recover;
pub mod remote;
pub mod serve;
pub mod test;
