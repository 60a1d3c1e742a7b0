//! The requests and answers that the commands share with the routes, so that the two cannot drift apart.

pub use super::{
    authzen::{
        entities::{Action, Context, Misplaced, Resource, Subject},
        evaluation::{Decision, Evaluation},
        properties::Properties,
    },
    manage::{
        accounts::{Key, NewKey, OneTimeLink},
        holdings::{Link, Term},
        import::Imported,
        kinds::{User, UserEdit, Workgroup, WorkgroupEdit},
        offboarding::Offboarding,
        policy::Applied,
        roles::{Permission, Role, RoleEdit},
        shares::ShareEdit,
    },
    problem::Problem,
    shapes::{Given, List, Object, Time, Word, encode},
};
