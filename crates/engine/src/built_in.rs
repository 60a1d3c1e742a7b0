//! What every organization starts with.

use grantbook_model::{
    Change, Details, Id, Level, Permission, Reach, Reserved, Resource, ResourceType, Role,
    names::{self, *},
};

use crate::Graph;

const TYPES: [&str; 8] = [ORGANIZATION, USER, ROLE, WORKGROUP, WORKSPACE, ENVIRONMENT, APPLICATION, BUDGET_CODE];

/// The definition of a built-in type, before an organization adds actions or changes levels.
pub fn resource_type(name: &str) -> Option<ResourceType> {
    let edit = Some(Level::Edit);
    let (label, extra): (&str, &[(&str, Option<Level>)]) = match name {
        USER => ("Users", &[(ASSIGN_ROLE, edit), (ASSIGN_WORKGROUP, edit)]),
        ROLE => ("Roles", &[(ASSIGN_PERMISSION, edit)]),
        WORKGROUP => ("Workgroups", &[]),
        WORKSPACE => ("Workspaces", &[(MANAGE_ACCESS, None)]),
        ENVIRONMENT => ("Environments", &[(MANAGE_ACCESS, None)]),
        APPLICATION => ("Applications", &[(RUN, edit)]),
        BUDGET_CODE => ("Budget codes", &[(CHARGE, Some(Level::View))]),
        ORGANIZATION => (
            "Organization",
            &[
                (MANAGE_ACCESS, None),
                (MANAGE_SETTINGS, None),
                (READ_AUDIT, None),
                (CHECK_ACCESS, None),
                (USE_API, None),
                (PROVISION, None),
            ],
        ),
        _ => return None,
    };
    let mut definition = ResourceType { label: label.to_owned(), ..ResourceType::standard(name) };
    if name == ORGANIZATION {
        definition.actions.clear();
    }
    for &(action, level) in extra {
        definition.set_action(action, level);
    }
    Some(definition)
}

pub fn is_type(name: &str) -> bool {
    TYPES.contains(&name)
}

fn reserved_role(id: Id, reserved: Reserved) -> Resource {
    let all = |type_name: &str, actions: &[&str]| Permission::new(type_name, actions, Reach::All);
    let (description, permissions) = match reserved {
        Reserved::Administrator => ("Does everything, everywhere", vec![all(ANY, &[ANY])]),
        Reserved::WorkspaceAdministrator => {
            ("Manages access in one workspace", vec![all(WORKSPACE, &[EDIT, MANAGE_ACCESS]), all(ANY, &[VIEW, SHARE])])
        }
        Reserved::EnvironmentAdministrator => {
            ("Manages access in one environment", vec![all(ENVIRONMENT, &[EDIT, MANAGE_ACCESS]), all(ANY, &[VIEW])])
        }
        Reserved::ApiUser => ("Calls the API with a key", vec![all(ORGANIZATION, &[USE_API])]),
    };
    Resource {
        description: description.to_owned(),
        details: Details::Role(Box::new(Role { permissions, reserved: Some(reserved), ..Role::default() })),
        ..Resource::new(id, ROLE.into(), reserved.name())
    }
}

/// A new organization, and the changes that made it.
pub fn organization(key: &str, name: &str, new_id: &mut dyn FnMut() -> Id) -> (Graph, Vec<Change>) {
    let mut graph = Graph::empty(new_id());
    let mut resources = vec![
        Resource { name: name.to_owned(), ..Resource::new(graph.organization(), ORGANIZATION.into(), key) },
        Resource {
            description: "Every person in the organization".to_owned(),
            ..Resource::new(new_id(), WORKGROUP.into(), names::EVERYONE)
        },
    ];
    resources.extend(Reserved::ALL.map(|reserved| reserved_role(new_id(), reserved)));

    let types = TYPES.map(|name| Change::Type { before: None, after: resource_type(name).map(Box::new) });
    let resources = resources.into_iter().map(|it| Change::Resource { before: None, after: Some(Box::new(it)) });
    let changes: Vec<Change> = types.into_iter().chain(resources).collect();
    changes.iter().for_each(|change| graph.apply(change));
    (graph, changes)
}
