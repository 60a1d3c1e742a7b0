pub mod recover;
pub mod serve;
pub mod test;
