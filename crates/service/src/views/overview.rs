//! What wants somebody's attention, each with the page that deals with it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use grantbook_engine::{Access, Conflict, HeldRole};
use grantbook_model::{
    Expiry, Id, Permission, Reach, Reserved, Resource, Result, Timestamp,
    explorer::Mention,
    grid::Grid,
    names,
    overview::{Concern, Ending, Finding, Idle},
    request::{AccessRequest, duration},
    views::Page,
    webhook::Webhook,
    wording::Worded,
};
use sea_orm::ConnectionTrait;
use time::OffsetDateTime;

use crate::{
    core::{caller::Caller, paging::page_at},
    runtime::heavy,
    store::database::{Stored, sql},
};

const DAY_SECONDS: i64 = 24 * 60 * 60;
const SOON_DAYS: i64 = 14;
const DORMANT_DAYS: i64 = 90;

/// Each user's creation, and their last sign-in or use of a key.
const USERS: &str = "
    SELECT u.id, u.created_at, greatest(s.signed_in_at, k.used_at) FROM users u
    LEFT JOIN last_sign_ins s ON (s.organization_id, s.user_id) = (u.organization_id, u.id)
    LEFT JOIN (SELECT user_id, max(used_at) AS used_at FROM api_keys k
        JOIN api_key_secrets s ON (s.organization_id, s.key_id) = (k.organization_id, k.id)
        WHERE k.organization_id = $1 GROUP BY user_id) k ON k.user_id = u.id
    WHERE u.organization_id = $1 AND u.created_at < $2 AND greatest(u.created_at, s.signed_in_at, k.used_at) < $2";
const KEYS: &str = "
    SELECT k.id, k.created_at, s.used_at FROM api_keys k
    JOIN api_key_secrets s ON (s.organization_id, s.key_id) = (k.organization_id, k.id)
    WHERE k.organization_id = $1 AND greatest(k.created_at, s.used_at) < $2";

/// `page` follows the address of the resource that is opened.
fn finding(
    access: &Access,
    item: &Resource,
    note: String,
    at: Option<Timestamp>,
    (opens, page): (&Resource, &str),
) -> Finding {
    let fix = Mention::of(opens, access.may_view(opens.id)).link.map(|link| link + page);
    Finding { item: Mention::of(item, access.may_view(item.id)), note, ending: None, idle: None, at, fix }
}

impl Caller {
    pub async fn findings_page(&self, concern: Concern, page: usize) -> Result<Page<Finding>> {
        Ok(page_at(self.findings(concern).await?, page))
    }

    /// The most pressing first. Anybody may ask what ends soon and what they could grant; the rest takes `manage_access`.
    pub async fn findings(&self, concern: Concern) -> Result<Vec<Finding>> {
        if !matches!(concern, Concern::EndingSoon | Concern::OpenRequests) {
            self.require(names::MANAGE_ACCESS)?;
        }
        let mut findings = match concern {
            Concern::OpenRequests => self.open_requests().await?,
            Concern::FailingWebhooks => self.failing_webhooks().await?.into_iter().filter_map(failing).collect(),
            Concern::EndingSoon => heavy(|| ending(&self.access())),
            Concern::Ownerless => heavy(|| ownerless(&self.access())),
            Concern::Administrators => administrators(&self.access()),
            Concern::BypassedLimits => bypassed_limits(&self.access()),
            Concern::SeparationConflicts => heavy(|| conflicts(&self.access())),
            Concern::DormantUsers | Concern::DormantKeys => self.dormant(concern == Concern::DormantKeys).await?,
        };
        findings.sort_by(|one, other| {
            (one.at, &one.item.reference, &one.note).cmp(&(other.at, &other.item.reference, &other.note))
        });
        Ok(findings)
    }

    async fn open_requests(&self) -> Result<Vec<Finding>> {
        let finding = |it: AccessRequest| {
            let (what, name) = (
                it.level.map_or("To join".to_owned(), |level| format!("{} on", level.label())),
                it.resource.map_or(it.asked_for, |it| it.name),
            );
            let borrower = it.offered_to.map(|name| format!(", offered to “{name}”")).unwrap_or_default();
            Finding {
                item: it.requester,
                note: format!("{what} “{name}”{borrower}, {}", duration(it.hours)),
                ending: None,
                idle: None,
                at: Some(it.created),
                fix: Some("/requests".to_owned()),
            }
        };
        Ok(self.inbox().await?.into_iter().map(finding).collect())
    }

    async fn dormant(&self, keys: bool) -> Result<Vec<Finding>> {
        let since = OffsetDateTime::from(self.now.plus_seconds(-DORMANT_DAYS * DAY_SECONDS));
        let statement = sql(if keys { KEYS } else { USERS }, [self.organization().get().into(), since.into()]);
        let rows = self.service.database().query_all_raw(statement).await.stored()?;
        let rows = rows
            .iter()
            .map(|row| row.try_get_many_by_index().stored())
            .collect::<Result<Vec<(i64, OffsetDateTime, Option<OffsetDateTime>)>>>()?;
        let access = self.access();
        let finding = |(id, created, used): (i64, OffsetDateTime, Option<OffsetDateTime>)| {
            let key = if keys {
                Some(self.graph().key(id.into()).filter(|key| key.expires.is_live(self.now))?)
            } else {
                None
            };
            let user = access.viewed(key.map_or(id.into(), |key| key.user)).ok().filter(|user| user.active)?;
            let at = Timestamp::from(used.unwrap_or(created));
            let idle = Idle { key: key.map(|key| key.name.clone()), since: at, was_used: used.is_some() };
            let finding = finding(&access, user, idle.text(), Some(at), (user, if keys { "?tab=keys" } else { "" }));
            Some(Finding { idle: Some(idle), ..finding })
        };
        Ok(rows.into_iter().filter_map(finding).collect())
    }
}

fn failing(webhook: Webhook) -> Option<Finding> {
    let link = Some(webhook.path());
    let failure = webhook.failure?;
    Some(Finding {
        item: Mention { reference: format!("webhook:{}", webhook.id), name: webhook.name, link: link.clone() },
        note: format!("{}. {}", names::counted(webhook.waiting, "event waits", "events wait"), failure.cause),
        ending: None,
        idle: None,
        at: Some(failure.since),
        fix: link,
    })
}

/// Users, roles, workgroups and workspaces are looked after by role, and need no owner.
fn ownerless(access: &Access) -> Vec<Finding> {
    let all =
        access.graph.ownerless(names::can_have_home, access.now).into_iter().filter_map(|id| access.graph.get(id));
    // Giving the topmost one an owner gives one to all that it holds.
    let all = all.filter(|it| it.parent.is_none() && access.may_view(it.id));
    all.map(|it| finding(access, it, names::as_title(&it.type_name), None, (it, "?share=open"))).collect()
}

/// Everybody with `manage_access` or `manage_settings` on the organization, by whichever role.
fn administrators(access: &Access) -> Vec<Finding> {
    struct Way<'g> {
        holder: &'g Resource,
        role: &'g Resource,
    }
    let graph = access.graph;
    let gives_control = |permission: &Permission| {
        let mut actions = [names::MANAGE_ACCESS, names::MANAGE_SETTINGS].into_iter();
        permission.reach == Reach::All && actions.any(|action| permission.lists(names::ORGANIZATION, action))
    };
    let is_controlling =
        |role: &&Resource| role.active && role.role().is_some_and(|it| it.permissions.iter().any(gives_control));
    let mut ways = HashMap::<Id, Vec<Way>>::new();
    for role in graph.all_of(names::ROLE).filter(is_controlling) {
        let given = graph
            .assignments_naming(role.id)
            .filter(|it| it.scope == graph.organization() && it.expires.is_live(access.now));
        for holder in given.filter_map(|it| graph.get(it.holder)) {
            for id in graph.within([holder.id], |expires| expires.is_live(access.now)) {
                ways.entry(id).or_default().push(Way { holder, role });
            }
        }
    }
    let finding = |(id, ways): (Id, Vec<Way>)| {
        let user = access.named(id).ok().filter(|it| it.active && it.user().is_some())?;
        let is_other = |role: &Resource| role.reserved() != Some(Reserved::Administrator);
        let Way { holder, role } = ways.into_iter().min_by_key(|way| {
            (is_other(way.role), way.holder.id != id, way.holder.key.clone(), way.role.key.clone())
        })?;
        let mut how =
            vec![if holder.id == id { "Directly".to_owned() } else { format!("Through “{}”", holder.key) }];
        how.extend(is_other(role).then(|| format!("by the role “{}”", role.key)));
        how.extend((!user.is_person()).then(|| "as a service".to_owned()));
        Some(finding(access, user, how.join(", "), None, (holder, "")))
    };
    ways.into_iter().filter_map(finding).collect()
}

/// One for each user, separation and pair of roles.
fn conflicts(access: &Access) -> Vec<Finding> {
    let graph = access.graph;
    let way = |held: HeldRole, user: Id| {
        let workgroup = graph.get(held.holder).filter(|holder| holder.id != user);
        format!("“{}”{}", held.role.key, workgroup.map(|it| format!(" through “{}”", it.key)).unwrap_or_default())
    };
    let mut notes = BTreeMap::new();
    for Conflict { separation, user, mut held } in graph.conflicts(access.now) {
        held.sort_by_key(|held| &held.role.key);
        let [one, other] = held.map(|held| way(held, user));
        let note = format!("Holds {one} and {other}, against “{separation}”");
        let known = notes.entry((user, separation, held.map(|held| held.role.id))).or_insert_with(|| note.clone());
        *known = note.min(known.clone());
    }
    let finding = |((user, ..), note): ((Id, &str, [Id; 2]), String)| {
        let user = access.named(user).ok().filter(|user| user.active)?;
        Some(finding(access, user, note, None, (user, "")))
    };
    notes.into_iter().filter_map(finding).collect()
}

fn bypassed_limits(access: &Access) -> Vec<Finding> {
    let graph = access.graph;
    let finding = |role: &Resource| {
        let definition = role.role()?;
        let sets = definition.replacements.values().chain([&definition.permissions]);
        let limited = sets.filter(|set| set.iter().any(|permission| !permission.is_unlimited()));
        let cells =
            limited.flat_map(|set| Grid::of(set).shareable_limits(graph.types(), graph.settings().shares_need_role));
        let labels: BTreeSet<String> = cells.map(|(row, _)| row.label.to_lowercase()).collect();
        let note = format!("Limits what its holders do with {}", names::and_list(labels.iter().cloned().collect()));
        (!labels.is_empty()).then(|| finding(access, role, note, None, (role, "")))
    };
    let roles = graph.all_of(names::ROLE).filter(|role| role.active && access.may_view(role.id));
    roles.filter_map(finding).collect()
}

/// The caller's own, and whatever hangs on something that they may view.
fn ending(access: &Access) -> Vec<Finding> {
    let graph = access.graph;
    let horizon = access.now.plus_seconds(SOON_DAYS * DAY_SECONDS);
    let soon = |expires: Expiry| expires.instant().filter(|_| expires.is_live(access.now) && !expires.is_live(horizon));
    let mention = |id: Id| access.mention(graph.get(id)?);
    let mut findings = Vec::new();
    // `opens` is where it is changed.
    let mut add = |holder: Id, opens: Id, page: &str, at: Timestamp, ending: Option<Ending>| {
        if let (Ok(holder), Some(opens), Some(ending)) = (access.named(holder), graph.get(opens), ending)
            && (holder.id == access.user || access.may_view(opens.id))
        {
            let finding = finding(access, holder, ending.text(), Some(at), (opens, page));
            findings.push(Finding { ending: Some(ending), ..finding });
        }
    };
    for item in graph.expiring() {
        for &(id, expires) in graph.groups_of(item.id) {
            let Some(at) = soon(expires) else { continue };
            add(item.id, id, "", at, mention(id).map(|workgroup| Ending::Membership { workgroup, at }));
        }
        for given in graph.assignments_of(item.id) {
            let Some(at) = soon(given.expires) else { continue };
            let scope = if given.scope == graph.organization() { Some(None) } else { mention(given.scope).map(Some) };
            let opens = if access.may_view(item.id) { item.id } else { given.scope };
            let ending = mention(given.role).zip(scope).map(|(role, scope)| Ending::Assignment { role, scope, at });
            add(item.id, opens, "", at, ending);
        }
        for &(holder, share) in graph.shares_on(item.id) {
            let Some(at) = soon(share.expires) else { continue };
            let ending = mention(item.id).map(|resource| Ending::Share { resource, level: share.level, at });
            add(holder, item.id, "?share=open", at, ending);
        }
    }
    for key in graph.keys() {
        let Some(at) = soon(key.expires) else { continue };
        add(key.user, key.user, "?tab=keys", at, Some(Ending::Key { name: key.name.clone(), at }));
    }
    findings
}
