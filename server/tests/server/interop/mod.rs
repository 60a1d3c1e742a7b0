//! The tests that need other people's programs besides Postgres. `make test-interop` runs whatever is in here.

mod company;
mod deploying;
mod guide;
mod kdc;
mod kerberos;
mod ldap;
mod mail;
mod movers;
mod samba;
mod scim;
mod signatures;
mod slapd;
mod tools;
