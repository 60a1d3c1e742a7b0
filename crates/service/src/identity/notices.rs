//! Telling people, by email, of a new way into their account.

use std::collections::HashSet;

use grantbook_engine::Access;
use grantbook_model::{Change, CredentialEvent, Door, Id, Resource, Result};

use crate::core::{
    outbox,
    participant::{Participant, Pending},
};

pub struct Notices;

struct Notice<'w> {
    /// As they were before, so that a new address cannot swallow the news of itself.
    user: &'w Resource,
    subject: &'static str,
    news: String,
}

#[async_trait::async_trait]
impl Participant for Notices {
    async fn follow(&self, write: &Pending<'_>) -> Result<()> {
        let Some(mailer) = write.mailer else { return Ok(()) };
        let actor = write.author.actor.and_then(|id| write.before.get(id));
        let is_delegate = write.author.door != Door::Scim
            && actor.is_some_and(|actor| !Access::new(write.before, actor.id, write.author.at).manages_organization());
        let organization = write.before.get(write.before.organization()).map_or("", Resource::display_name);
        let notices = write.outcome.changes.iter().filter_map(|change| notice(write, change, is_delegate));
        let mut told = HashSet::new();
        let notices: Vec<Notice> = notices.filter(|notice| told.insert((notice.user.id, notice.subject))).collect();
        for Notice { user, subject, news } in notices {
            let address = user.user().map(|details| details.email.as_str());
            let Some(address) = address.filter(|address| user.is_person() && !address.is_empty()) else { continue };
            let by = actor.filter(|actor| actor.id != user.id).map(|actor| format!(" by {}", actor.key));
            let body = format!(
                "{news}{} for your account {} at {organization}, on {}.\n\nIf you did not expect this, tell an administrator at once.\n\n{}/profile\n",
                by.unwrap_or_default(),
                user.key,
                write.author.at.day_and_time(),
                mailer.public_url
            );
            let subject = format!("{subject} at {organization}");
            outbox::queue(write.transaction, write.secret_key.sealer()?, address, &subject, &body).await?;
        }
        Ok(())
    }
}

fn notice<'w>(write: &Pending<'w>, change: &Change, is_delegate: bool) -> Option<Notice<'w>> {
    let about = |user: Id, subject: &'static str, news: &str| {
        Some(Notice { user: write.before.get(user)?, subject, news: news.to_owned() })
    };
    match change {
        Change::Credential { user, event } => match event {
            CredentialEvent::PasswordSet => about(*user, "A new password for you", "A new password was set"),
            CredentialEvent::SecondFactorSet => {
                about(*user, "A new second factor for you", "A second factor was set up")
            }
            CredentialEvent::SecondFactorRemoved => {
                about(*user, "Your second factor was removed", "The second factor was removed")
            }
            CredentialEvent::LinkIssued | CredentialEvent::IdentityLinked | CredentialEvent::IdentitiesUnlinked => None,
        },
        Change::Key { after: Some(key), .. } => {
            about(key.user, "A new API key for you", &format!("The API key “{}” was made", key.name))
        }
        // Or a delegate would change the address first. An administrator's or a directory's changes can be thousands.
        Change::Resource { before: Some(before), after: Some(after) } if is_delegate => {
            let is_new = !before.user()?.email.eq_ignore_ascii_case(&after.user()?.email);
            about(before.id, "Your email address was changed", "The email address was changed").filter(|_| is_new)
        }
        Change::Key { after: None, .. }
        | Change::Resource { .. }
        | Change::Membership { .. }
        | Change::Assignment { .. }
        | Change::Share { .. }
        | Change::Settings { .. }
        | Change::Type { .. }
        | Change::Connection { .. }
        | Change::Approval(_) => None,
    }
}
