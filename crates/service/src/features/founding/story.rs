//! A made-up past for a sample organization: changes by its people, at the times that they would have made them.

use grantbook_engine::{Draft, Graph};
use grantbook_model::{
    Door, Error, Expiry, Fields, Id, Level, Operation, Result, Share, Timestamp, names, request::Asking,
};
use sea_orm::DatabaseTransaction;

use crate::{
    core::{secrets, service::Service},
    features::explorer::resolve,
    runtime::now,
    store::{
        entities::last_sign_ins,
        history::{self, Author},
        save,
        state::Head,
    },
};

const HOUR_SECONDS: i64 = 60 * 60;

/// The organization is founded a day before the first scene.
pub struct Story {
    /// The earliest first.
    pub scenes: Vec<Scene>,
    /// Each with the login of whoever asks.
    pub requests: Vec<(&'static str, Asking)>,
}

pub struct Scene {
    pub hours_ago: i64,
    /// A login.
    pub actor: &'static str,
    pub act: Act,
    /// When what it gives ends, counted from the present.
    pub hours_left: Option<i64>,
}

/// Things are named by references, such as `user:kim`.
pub enum Act {
    Share { resource: &'static str, holder: &'static str, level: Level },
    Join { workgroup: &'static str, member: &'static str },
    Assign { holder: &'static str, role: &'static str },
    Deactivate(&'static str),
}

impl Story {
    pub(super) fn beginning(&self) -> Timestamp {
        now().plus_seconds(-(self.scenes.first().map_or(0, |scene| scene.hours_ago) + 24) * HOUR_SECONDS)
    }

    /// Each scene is a revision, under the guards.
    pub(super) async fn play(&self, to: &DatabaseTransaction, mut graph: Graph, mut head: Head) -> Result<()> {
        let organization = graph.organization();
        for scene in &self.scenes {
            let at = now().plus_seconds(-scene.hours_ago * HOUR_SECONDS);
            let actor = graph.id_of(names::USER, scene.actor).ok_or_else(Error::not_found)?;
            let outcome = {
                let mut new_id = secrets::new_id;
                let mut draft = Draft::new(&graph, Some(actor), at, &mut new_id);
                draft.perform(&scene.operation(&graph)?)?;
                draft.finish()?
            };
            save::changes(to, &outcome.graph, &outcome.changes).await?;
            let author = Author { actor: Some(actor), login: scene.actor.to_owned(), door: Door::Console, at };
            head = history::append(to, organization, head, &author, &outcome.changes).await?;
            let seen = last_sign_ins::Model {
                organization_id: organization.get(),
                user_id: actor.get(),
                signed_in_at: at.into(),
            };
            save::upsert::<last_sign_ins::Entity>(to, vec![seen]).await?;
            graph = outcome.graph;
        }
        Ok(())
    }

    pub(super) async fn ask(&self, service: &Service, organization: Id) -> Result<()> {
        for (login, asking) in &self.requests {
            let state = service.tenant(organization).fresh().await?;
            let requester = state.graph.id_of(names::USER, login).ok_or_else(Error::not_found)?;
            service.caller(organization, requester, Door::Console).await?.ask(asking).await?;
        }
        Ok(())
    }
}

impl Scene {
    fn operation(&self, graph: &Graph) -> Result<Operation> {
        let id = |reference: &str| resolve(graph, reference).map(|resource| resource.id).ok_or_else(Error::not_found);
        let expires = Expiry::from(self.hours_left.map(|hours| now().plus_seconds(hours * HOUR_SECONDS)));
        Ok(match self.act {
            Act::Share { resource, holder, level } => Operation::SetShare {
                resource: id(resource)?,
                holder: id(holder)?,
                share: Some(Share { level, expires }),
            },
            Act::Join { workgroup, member } => Operation::add_member(id(workgroup)?, id(member)?, expires),
            Act::Assign { holder, role } => Operation::assign(id(holder)?, id(role)?, graph.organization(), expires),
            Act::Deactivate(user) => Operation::Update { id: id(user)?, fields: Fields::activity(false) },
        })
    }
}
