//! The tests that need other people's programs besides Postgres. `make test-interop` runs whatever is in here.

mod deploying;
mod guide;
mod kerberos;
mod ldap;
mod mail;
mod scim;
mod slapd;
mod tools;
