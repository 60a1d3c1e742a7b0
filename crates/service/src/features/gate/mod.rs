//! Deciding the requests that a reverse proxy asks about.

mod passes;

use std::{net::IpAddr, sync::Arc};

use grantbook_engine::{
    Access, Graph, Target,
    conditions::GivenProperties,
    gate::{Destination, Guarded},
};
use grantbook_model::{
    Error, Id, Level, Recipient, Resource, Result, Timestamp,
    condition::{Attribute, Entity},
    gate::{Address, Standing},
    names,
    request::RequestState,
};

use crate::{
    core::{caller::Caller, service::Service},
    runtime::{heavy_if, now},
    store::state::State,
};

/// A longer one can take a millisecond to read in every way.
const QUICK_TARGET_BYTES: usize = 1_024;

/// An organization as Postgres confirmed it for one request at the gate.
pub struct Gate<'s> {
    service: &'s Service,
    state: Arc<State>,
    gate_version: i64,
    now: Timestamp,
}

/// Somebody who has shown a pass or a key. Only [`Gate`] makes one.
#[derive(Clone, Copy)]
pub struct Visitor<'g>(&'g Resource);

impl Visitor<'_> {
    pub fn login(&self) -> &str {
        &self.0.key
    }

    pub fn name(&self) -> &str {
        self.0.display_name()
    }

    pub fn email(&self) -> &str {
        self.0.user().map_or("", |user| &user.email)
    }
}

/// What the proxy tells of a request, besides where it goes.
#[derive(Clone, Copy)]
pub struct Circumstances<'r> {
    pub is_write: bool,
    /// None if the application could take it for another.
    pub method: Option<&'r str>,
    /// None if the proxy does not say.
    pub client: Option<IpAddr>,
}

impl Circumstances<'_> {
    /// `action.method` and `context.ip`.
    fn properties(self) -> GivenProperties {
        let named = |entity: Entity, name: &str, text: &str| (Attribute { entity, name: name.to_owned() }, text.into());
        let method = self.method.map(|method| named(Entity::Action, "method", method));
        let client = self.client.map(|address| named(Entity::Context, "ip", &address.to_string()));
        method.into_iter().chain(client).collect()
    }
}

pub enum Verdict<'g> {
    Allowed {
        /// By name, at any depth, and without Everyone.
        workgroups: Vec<&'g str>,
        /// Those allowed on each resource that decided.
        actions: Vec<&'g str>,
    },
    Denied {
        address: &'g Address,
        /// The least share that would let them in, if one would and they could be given it.
        level: Option<Level>,
    },
}

/// What it takes to put a resource behind the gate.
pub struct GateTerms<'g> {
    pub address: Option<&'g Address>,
    /// Its key.
    pub organization: &'g str,
    /// Those that writes could require.
    pub write_actions: Vec<&'g str>,
    /// Whether another address has its host's name, and so is sent the same cookies.
    pub shares_host_name: bool,
}

impl Service {
    /// Not found if there is no organization with this key.
    pub async fn gate(&self, organization: &str) -> Result<Gate<'_>> {
        let (tenant, state) = self.fresh_by_key(organization).await?;
        Ok(Gate { service: self, state, gate_version: tenant.gate_version(), now: now() })
    }
}

impl Gate<'_> {
    fn graph(&self) -> &Graph {
        &self.state.graph
    }

    /// As [`Graph::guarding`].
    pub fn guarding(&self, destination: &Destination) -> Option<Vec<Guarded<'_>>> {
        heavy_if(destination.target.len() > QUICK_TARGET_BYTES, || self.graph().guarding(destination))
    }

    pub async fn visitor_with_key(&self, secret: &str) -> Result<Visitor<'_>> {
        let caller = self.service.caller_of_key(secret).await?;
        let user = self.graph().get(caller.user).filter(|_| caller.organization() == self.graph().organization());
        user.map(Visitor).ok_or_else(crate::core::caller::invalid_key)
    }

    pub fn decide<'g>(&'g self, visitor: Visitor, guarding: &[Guarded<'g>], request: Circumstances) -> Verdict<'g> {
        let graph = self.graph();
        let access = Access::new(graph, visitor.0.id, self.now);
        let is_write = request.is_write;
        let given = if access.has_conditions() { request.properties() } else { GivenProperties::default() };
        let properties = given.borrowed();
        if let Some(refusing) = guarding.iter().find(|guarded| !guarded.admits_with(&access, is_write, properties)) {
            let definition = graph.resource_type(&refusing.resource.type_name);
            let level = definition.and_then(|definition| definition.action(refusing.action(is_write))?.level);
            let level = level.filter(|_| graph.settings().share_with.contains(&Recipient::User));
            return Verdict::Denied { address: refusing.address, level };
        }
        let is_listed = |&id: &Id| id != access.user && Some(id) != graph.everyone();
        let workgroups = access.principals().filter(is_listed).filter_map(|id| graph.get(id));
        let mut workgroups: Vec<&str> = workgroups.map(|workgroup| workgroup.key.as_str()).collect();
        workgroups.sort_unstable();

        let targets = guarding.iter().filter_map(|it| Target::stored(graph, it.resource.id));
        let targets: Vec<Target> = targets.map(|target| target.asked_with(properties)).collect();
        let first = guarding.first().and_then(|guarded| graph.resource_type(&guarded.resource.type_name));
        let actions = first.into_iter().flat_map(|definition| &definition.actions);
        let is_allowed =
            |action: &&str| *action != names::CREATE && targets.iter().all(|target| access.allows(action, target));
        Verdict::Allowed {
            workgroups,
            actions: actions.map(|action| action.name.as_str()).filter(is_allowed).collect(),
        }
    }
}

impl Caller {
    /// For the page that asks for access. The gate tells anybody which addresses there are, so this hides none.
    pub async fn standing_at(&self, url: &str, level: Level) -> Result<Standing> {
        let guarded = self.graph().at_url(url).ok_or_else(Error::not_found)?;
        if guarded.admits(&self.access(), level > Level::View) {
            return Ok(Standing::Allowed);
        }
        let requests = self.own_requests().await?;
        let is_waiting = requests.iter().any(|request| {
            request.asked_for == url && request.level >= Some(level) && request.state == RequestState::Open
        });
        Ok(if is_waiting { Standing::Waiting } else { Standing::Denied })
    }

    /// For those who may change the resource's address.
    pub fn gate_terms(&self, resource: Id) -> Result<GateTerms<'_>> {
        let graph = self.graph();
        let resource = self.access().viewed(resource)?;
        self.require(names::MANAGE_SETTINGS)?;
        let actions = graph.resource_type(&resource.type_name).into_iter().flat_map(|definition| &definition.actions);
        let actions = actions.map(|action| action.name.as_str());
        let host_name = resource.address.as_ref().map(|address| address.name_and_port().0);
        let is_neighbour =
            |other: Guarded| other.resource.id != resource.id && Some(other.address.name_and_port().0) == host_name;
        Ok(GateTerms {
            shares_host_name: graph.guarded().any(is_neighbour),
            address: resource.address.as_deref(),
            organization: &graph.get(self.organization()).ok_or_else(Error::not_found)?.key,
            write_actions: actions.filter(|action| ![names::CREATE, names::VIEW].contains(action)).collect(),
        })
    }
}
