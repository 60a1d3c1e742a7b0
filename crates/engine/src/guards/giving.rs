//! Nobody gives what they do not have, and nobody takes over a stronger account.

use std::collections::BTreeSet;

use grantbook_model::{Change, Error, Expiry, Field, Guard, Id, Permission, Reach, Resource, Result, Share, names};
use rustc_hash::FxHashMap;

use super::Authority;
use crate::{Assignment, Graph, Ground, HeldRole, Scope, holdings::Holdings};

/// The first thing found that the actor lacks, as a phrase.
type Lack = Option<String>;

pub(crate) fn check_gift(authority: &Authority, change: &Change) -> Result<()> {
    if authority.actor.manages_organization() {
        return Ok(());
    }
    if let Change::Resource { before, after: Some(after) } = change {
        authority.check_email(before.as_deref(), after)?;
    }
    let lengthened = |before: &Option<Expiry>, after: &Option<Expiry>| after.filter(|_| after > before);
    let lack = match change {
        Change::Membership { workgroup, before, after, .. } => {
            lengthened(before, after).and_then(|until| authority.lack_for(authority.after, *workgroup, until, true))
        }
        &Change::Assignment { holder, role, scope, before, after } => lengthened(&before, &after)
            .and_then(|expires| HeldRole::of(authority.after, Assignment { holder, role, scope, expires }))
            .and_then(|gift| authority.lack_for_role(&gift, None, true)),
        Change::Resource { before: Some(before), after } => {
            authority.check_takeover(before, after.as_deref())?;
            after.as_ref().and_then(|after| authority.lack_for_edit(before, after))
        }
        Change::Credential { user, .. } if *user != authority.actor.user => return authority.check_control(*user),
        Change::Key { before, after } => {
            let mut holders = before.iter().chain(after).map(|key| key.user);
            return holders
                .find(|&user| user != authority.actor.user)
                .map_or(Ok(()), |user| authority.check_control(user));
        }
        // Shares are bounded when they are tried; types, settings and connections take full control.
        Change::Share { .. }
        | Change::Resource { before: None, .. }
        | Change::Credential { .. }
        | Change::Connection { .. }
        | Change::Type { .. }
        | Change::Settings { .. } => None,
    };
    lack.map_or(Ok(()), |lack| {
        let advice =
            format!("This would give {lack}, which you do not hold, or not for as long. Ask an administrator.");
        Err(Error::refused(Guard::GiveOnlyWhatYouHave, advice))
    })
}

impl Authority<'_> {
    fn check_takeover(&self, before: &Resource, after: Option<&Resource>) -> Result<()> {
        if !before.is(names::USER) {
            return Ok(());
        }
        let renamed = after.is_some_and(|after| after.key != before.key);
        let identity_changes = renamed || after.is_some_and(|after| after.details != before.details);
        if before.id == self.actor.user && identity_changes {
            let advice = "People cannot change their own login, email or kind. Ask an administrator.";
            return Err(Error::refused(Guard::NoTakeover, advice).at(if renamed { Field::Key } else { Field::Email }));
        }
        let stops = after.is_none_or(|after| before.active && !after.active);
        if identity_changes || stops { self.check_control(before.id) } else { Ok(()) }
    }

    /// Where an email names the owner of what is not stored, taking somebody's address takes what they own.
    fn check_email(&self, before: Option<&Resource>, after: &Resource) -> Result<()> {
        let email = |user: &Resource| user.user().map(|user| user.email.to_ascii_lowercase()).unwrap_or_default();
        let wanted = email(after);
        let is_taken = !wanted.is_empty()
            && before.is_none_or(|before| email(before) != wanted)
            && self.after.matches_owners_by_email()
            && self.after.all_of(names::USER).any(|other| other.id != after.id && email(other) == wanted);
        let advice = "Another user has this email, and here it decides who owns things. Ask an administrator.";
        if is_taken { Err(Error::refused(Guard::NoTakeover, advice).at(Field::Email)) } else { Ok(()) }
    }

    /// Controlling an account takes everything that it holds, before the changes and after them.
    fn check_control(&self, user: Id) -> Result<()> {
        if [self.actor.graph, self.after].iter().all(|graph| self.lack_for(graph, user, Expiry::NEVER, false).is_none())
        {
            return Ok(());
        }
        let advice = format!("There is access that {} holds and you do not. Ask an administrator.", self.phrase(user));
        Err(Error::refused(Guard::NoTakeover, advice))
    }

    /// Reactivating something, or widening a role.
    fn lack_for_edit(&self, before: &Resource, after: &Resource) -> Lack {
        let reactivated = after.active && !before.active;
        if after.is(names::USER) {
            return reactivated.then(|| self.lack_for(self.after, after.id, Expiry::NEVER, true)).flatten();
        }
        if !reactivated && (after.role().is_none() || after.details == before.details) {
            return None;
        }
        let mut longest: FxHashMap<(Id, Id), Assignment> = FxHashMap::default();
        for assignment in self.after.assignments_naming(after.id).filter(|it| it.expires.is_live(self.actor.now)) {
            let known = longest.entry((assignment.role, assignment.scope)).or_insert(assignment);
            known.expires = known.expires.max(assignment.expires);
        }
        longest.into_values().filter_map(|it| HeldRole::of(self.after, it)).find_map(|gift| {
            let already_given =
                before.role().filter(|_| !reactivated).map(|definition| HeldRole { definition, ..gift });
            self.lack_for_role(&gift, already_given, true)
        })
    }

    /// Compares the actor with all that `principal` holds, until `limit` at the latest.
    fn lack_for(&self, graph: &Graph, principal: Id, limit: Expiry, managing_counts: bool) -> Lack {
        let now = self.actor.now;
        let holdings = Holdings::of(graph, principal, now);
        // What comes through a workgroup that the actor is in, the actor has too, even while it lies dormant.
        let has_too = |holder: Id, until: Expiry| {
            self.actor.holdings.principals.get(&holder).is_some_and(|way| way.until >= until)
        };
        let role_lack = holdings.roles.iter().find_map(|held| {
            let gift = HeldRole { until: held.until.min(limit), ..*held };
            let is_old =
                self.actor.graph.assignment(held.holder, held.role.id, held.scope.id(graph)) >= Some(gift.until);
            (!(is_old && has_too(held.holder, gift.until))).then(|| self.lack_for_role(&gift, None, managing_counts))?
        });
        role_lack.or_else(|| {
            holdings.principals.iter().find_map(|(&holder, way)| {
                let mut live = graph.shared_with(holder).filter(|(_, share)| share.expires.is_live(now));
                live.find_map(|(resource, share)| {
                    let gift = Share { expires: share.expires.min(way.until).min(limit), ..share };
                    let lacks = !self.holds_share(resource, gift, managing_counts);
                    lacks.then(|| format!("{} on {}", share.level.label(), self.phrase(resource)))
                })
            })
        })
    }

    fn holds_share(&self, resource: Id, gift: Share, managing_counts: bool) -> bool {
        let Some(target) = self.target(resource) else { return true };
        let by_role = |action: &str| {
            let mut grounds = self.actor.grounds(action, &target);
            grounds.any(|ground| matches!(ground, Ground::Role { .. }) && ground.until() >= gift.expires)
        };
        let actions = &target.resource_type.actions;
        let mut given =
            actions.iter().filter(|action| action.level.is_some_and(|level| level <= gift.level)).peekable();
        self.actor.sharing_powers(&target).iter().any(|power| power.includes(gift))
            || (given.peek().is_some() && given.all(|action| by_role(&action.name)))
            || (managing_counts && [target.home, target.placement].into_iter().flatten().any(|it| self.manages(it)))
    }

    /// Compares permission by permission, for each home that a replacement set singles out and for all other homes.
    /// The gift counts in full even while it is deactivated: whoever reactivates it need not know of this holder.
    fn lack_for_role(&self, gift: &HeldRole, already_given: Option<HeldRole>, managing_counts: bool) -> Lack {
        if managing_counts && self.manages(gift.scope.id(self.after)) {
            return None;
        }
        let own = self.actor.roles().filter(|held| held.until >= gift.until).copied();
        let sources: Vec<HeldRole> = own.chain(already_given).collect();
        let singled_out = sources.iter().chain([gift]).flat_map(|held| held.definition.replacements.keys());
        let homes: BTreeSet<Option<Id>> = singled_out.map(|&id| Some(id)).chain([None]).collect();

        let covered = homes.into_iter().all(|home| {
            let covering = sources.iter().filter(|held| {
                held.scope == Scope::Organization
                    || held.scope == gift.scope
                    || home.is_some_and(|home| held.scope == Scope::Workspace(home))
            });
            let held: Vec<&Permission> = covering.flat_map(|held| held.permissions_for(home)).collect();
            gift.permissions_for(home).iter().all(|given| self.is_covered(given, gift.scope, &held))
        });
        (!covered).then(|| format!("permissions of {}", self.phrase(gift.role.id)))
    }

    fn is_covered(&self, given: &Permission, scope: Scope, held: &[&Permission]) -> bool {
        let environments: Vec<Option<Id>> = match scope {
            Scope::Environment(id) if given.holds_in(Some(id)) => vec![Some(id)],
            Scope::Environment(_) => Vec::new(),
            Scope::Organization | Scope::Workspace(_) if given.environments.is_empty() => vec![None],
            Scope::Organization | Scope::Workspace(_) => given.environments.iter().map(|&id| Some(id)).collect(),
        };
        let gives_something = |action: &&String| {
            let definition = self.after.resource_type(&given.type_name).and_then(|it| it.action(action));
            given.reach == Reach::All || definition.is_none_or(|action| action.level.is_some())
        };
        given.actions.iter().filter(gives_something).all(|action| {
            environments.iter().all(|&environment| {
                held.iter()
                    .any(|it| it.reach >= given.reach && it.lists(&given.type_name, action) && it.holds_in(environment))
            })
        })
    }
}
