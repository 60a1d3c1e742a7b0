//! Users and memberships as CSV that imports back. Each lists only what the caller may view.

use grantbook_formats::csv;
use grantbook_model::{Expiry, Resource, User, names};

use crate::{core::caller::Caller, runtime::heavy};

impl Caller {
    fn viewable_by_key(&self, type_name: &str) -> Vec<&Resource> {
        let mut all = self.access().viewable(type_name);
        all.sort_by_key(|it| &it.key);
        all
    }

    pub fn users_csv(&self) -> String {
        let row = |it: &Resource| {
            let User { kind, email, manager: _ } = it.user().cloned().unwrap_or_default();
            [it.key.clone(), it.name.clone(), email, it.active.to_string(), kind.as_ref().to_owned()]
        };
        heavy(|| {
            csv::table(
                ["login", "name", "email", "active", "kind"],
                self.viewable_by_key(names::USER).into_iter().map(row),
            )
        })
    }

    pub fn memberships_csv(&self) -> String {
        let (access, graph) = (self.access(), self.graph());
        let rows = |group: &Resource| {
            let members = graph.members_of(group.id).filter(|it| it.1.is_live(self.now));
            let row = |(id, expires): (_, Expiry)| {
                let (member, expires) = (access.named(id).ok()?, expires.instant().map(|end| end.to_string()));
                Some([group.key.clone(), member.key.clone(), member.type_name.to_string(), expires.unwrap_or_default()])
            };
            let mut rows: Vec<[String; 4]> = members.filter_map(row).collect();
            rows.sort();
            rows
        };
        let header = ["workgroup", "member", "member_type", "membership_expires"];
        heavy(|| csv::table(header, self.viewable_by_key(names::WORKGROUP).into_iter().flat_map(rows)))
    }
}
