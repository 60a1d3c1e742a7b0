//! Reads separations of duties.

use grantbook_model::{
    policy::{Name, SeparationEntry},
    separation::Exception,
};

use super::{tree::Node, values::Reader};

impl<'a> Reader<'a> {
    pub fn separation(&mut self, name: Name, node: Node<'a>) -> Option<SeparationEntry> {
        let record = self.record(node, &["roles", "exceptions"])?;
        Some(SeparationEntry {
            name,
            roles: self.optional(&record, "roles", |it, node| it.list(node, Self::name)),
            exceptions: self.optional(&record, "exceptions", |it, node| it.table(node, Self::exception)),
        })
    }

    fn exception(&mut self, login: Name, node: Node<'a>) -> Option<(Name, Exception)> {
        let record = self.record(node, &["reason", "expires"])?;
        let reason = self.required(&record, "reason", Self::text);
        let Some(until) = self.expiry(&record)?.instant() else {
            return self.fail(node, "An exception has an end. Give it \"expires\".");
        };
        Some((login, Exception { reason: reason?, until }))
    }
}
