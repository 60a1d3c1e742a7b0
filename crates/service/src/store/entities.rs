//! A SeaORM entity for each table. The migrations hold the constraints and say what columns mean.

/// The primary key's columns, then the others.
macro_rules! entity {
    ($module:ident, $table:tt, key { $($key:ident: $key_type:ty),+ $(,)? } $($column:ident: $column_type:ty),* $(,)?) => {
        pub mod $module {
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, PartialEq, Eq, DeriveEntityModel)]
            #[sea_orm(table_name = $table)]
            pub struct Model {
                $(#[sea_orm(primary_key, auto_increment = false)] pub $key: $key_type,)+
                $(pub $column: $column_type,)*
            }

            #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl ActiveModelBehavior for ActiveModel {}
        }
    };
}

entity! { organizations, "organizations",
    key { id: i64 }
    key: String,
    revision: i64,
    history_length: i64,
    history_hash: Vec<u8>,
    shares_need_role: bool,
    share_with: Vec<String>,
    return_urls: Vec<String>,
    currency: String,
    require_second_factor: bool,
    scim_adopt: bool,
    separations: String,
}

entity! { resource_types, "resource_types",
    key { organization_id: i64, name: String }
    label: String,
    stored: bool,
    owner_property: Option<String>,
    owner_matches: Option<String>,
    shares_need_role: Option<bool>,
}

entity! { actions, "actions",
    key { organization_id: i64, type_name: String, name: String }
    level: Option<String>,
}

entity! { type_parents, "type_parents",
    key { organization_id: i64, type_name: String, parent_type: String }
    action: String,
}

entity! { resources, "resources",
    key { organization_id: i64, id: i64 }
    type_name: String,
    key: String,
    unique_key: String,
    name: String,
    description: String,
    workspace_id: Option<i64>,
    environment_id: Option<i64>,
    active: bool,
    creator_id: Option<i64>,
    address: Option<String>,
    address_writes: Option<String>,
    parent_id: Option<i64>,
    attributes: Option<String>,
}

entity! { users, "users",
    key { organization_id: i64, id: i64 }
    kind: String,
    email: String,
    manager_id: Option<i64>,
}

entity! { workgroups, "workgroups",
    key { organization_id: i64, id: i64 }
    rule: Option<String>,
}

entity! { workspaces, "workspaces",
    key { organization_id: i64, id: i64 }
    provider: String,
    credential_reference: String,
}

entity! { budget_codes, "budget_codes",
    key { organization_id: i64, id: i64 }
    soft_quota: Option<i64>,
    hard_quota: Option<i64>,
}

entity! { roles, "roles",
    key { organization_id: i64, id: i64 }
    reserved: Option<String>,
    shareable: bool,
}

entity! { replacements, "replacements",
    key { organization_id: i64, role_id: i64, workspace_id: i64 }
}

entity! { permissions, "permissions",
    key { organization_id: i64, role_id: i64, position: i32 }
    workspace_id: Option<i64>,
    type_name: String,
    actions: Vec<String>,
    reach: String,
    environment_ids: Vec<i64>,
    conditions: Option<String>,
}

entity! { memberships, "memberships",
    key { organization_id: i64, workgroup_id: i64, member_id: i64 }
    expires_at: Option<TimeDateTimeWithTimeZone>,
}

entity! { assignments, "assignments",
    key { organization_id: i64, holder_id: i64, role_id: i64, scope_id: i64 }
    expires_at: Option<TimeDateTimeWithTimeZone>,
}

entity! { shares, "shares",
    key { organization_id: i64, resource_id: i64, holder_id: i64 }
    level: String,
    expires_at: Option<TimeDateTimeWithTimeZone>,
}

entity! { history, "history",
    key { organization_id: i64, position: i64 }
    revision: i64,
    format: i16,
    recorded_at: TimeDateTimeWithTimeZone,
    actor_id: Option<i64>,
    actor_login: String,
    door: String,
    changes: String,
    subject_ids: Vec<i64>,
    previous_hash: Vec<u8>,
    hash: Vec<u8>,
}

entity! { passwords, "passwords",
    key { id: i64 }
    organization_id: i64,
    user_id: i64,
    hash: String,
}

entity! { sign_ins, "sign_ins",
    key { digest: Vec<u8> }
    id: i64,
    organization_id: i64,
    user_id: i64,
    password_id: Option<i64>,
    data: String,
    started_at: TimeDateTimeWithTimeZone,
    seen_at: TimeDateTimeWithTimeZone,
}

entity! { last_sign_ins, "last_sign_ins",
    key { organization_id: i64, user_id: i64 }
    signed_in_at: TimeDateTimeWithTimeZone,
}

entity! { known_browsers, "known_browsers",
    key { password_id: i64, digest: Vec<u8> }
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { throttles, "throttles",
    key { digest: Vec<u8> }
    attempts: i32,
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { links, "links",
    key { digest: Vec<u8> }
    organization_id: i64,
    user_id: i64,
    issuer_id: Option<i64>,
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { setup_links, "setup_links",
    key { digest: Vec<u8> }
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { api_keys, "api_keys",
    key { organization_id: i64, id: i64 }
    user_id: i64,
    name: String,
    created_at: TimeDateTimeWithTimeZone,
    expires_at: Option<TimeDateTimeWithTimeZone>,
}

entity! { api_key_secrets, "api_key_secrets",
    key { digest: Vec<u8> }
    organization_id: i64,
    key_id: i64,
    used_at: Option<TimeDateTimeWithTimeZone>,
    maker_ids: Vec<i64>,
}

entity! { former_names, "former_names",
    key { organization_id: i64, resource_id: i64, revision: i64 }
    type_name: String,
    key: String,
    name: String,
    is_deleted: bool,
}

entity! { receipts, "receipts",
    key { digest: Vec<u8> }
    request_digest: Vec<u8>,
    record: String,
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { charges, "charges",
    key { organization_id: i64, id: i64 }
    code_id: i64,
    key: String,
    user_id: i64,
    user_login: String,
    workspace_id: i64,
    workspace_name: String,
    amount: i64,
    note: String,
    month: i32,
    recorded_at: TimeDateTimeWithTimeZone,
    recorder_id: i64,
}

entity! { connections, "connections",
    key { organization_id: i64, id: i64 }
    key: String,
    name: String,
    enabled: bool,
    protocol: String,
}

entity! { connection_secrets, "connection_secrets",
    key { organization_id: i64, connection_id: i64 }
    sealed: Vec<u8>,
}

entity! { sources, "sources",
    key { organization_id: i64, id: i64 }
    connection_id: Option<i64>,
    external_id: String,
    active: bool,
}

entity! { sync_runs, "sync_runs",
    key { organization_id: i64, connection_id: i64, started_at: TimeDateTimeWithTimeZone }
    run: String,
}

entity! { identities, "identities",
    key { organization_id: i64, issuer: String, subject: String }
    user_id: i64,
    connection_id: Option<i64>,
    login: Option<String>,
    lasting_id: Option<String>,
    matches_until: Option<TimeDateTimeWithTimeZone>,
}

entity! { former_sources, "former_sources",
    key { organization_id: i64, id: i64 }
    directory: String,
    external_id: String,
    active: bool,
    tie: String,
}

entity! { directory_entries, "directory_entries",
    key { organization_id: i64, connection_id: i64, digest: Vec<u8> }
    external_id: String,
    login: String,
    account_name: Option<String>,
    principal_name: Option<String>,
    domain: Option<String>,
    short_domain: Option<String>,
    sid: Option<String>,
}

entity! { ticket_users, "ticket_users",
    key { organization_id: i64, user_id: i64 }
    realm: Option<String>,
    sid: Option<String>,
    needs_no_link: bool,
}

entity! { troubles, "troubles",
    key { organization_id: i64, id: i64 }
    connection_id: Option<i64>,
    kind: String,
    subject: String,
    message: String,
    user_id: Option<i64>,
    noticed_at: TimeDateTimeWithTimeZone,
    seen_at: TimeDateTimeWithTimeZone,
    is_dismissed: bool,
    is_unannounced: bool,
}

entity! { spent_tickets, "spent_tickets",
    key { digest: Vec<u8> }
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { scim_documents, "scim_documents",
    key { organization_id: i64, id: i64 }
    document: String,
    created_at: TimeDateTimeWithTimeZone,
    modified_at: TimeDateTimeWithTimeZone,
    is_mapped: bool,
}

entity! { second_factors, "second_factors",
    key { organization_id: i64, user_id: i64 }
    sealed: Vec<u8>,
    last_step: Option<i64>,
}

entity! { recovery_codes, "recovery_codes",
    key { organization_id: i64, user_id: i64, digest: Vec<u8> }
}

entity! { events, "events",
    key { organization_id: i64, id: i64 }
    recorded_at: TimeDateTimeWithTimeZone,
    kind: String,
    actor_login: String,
    door: String,
    subject_id: Option<i64>,
    sentence: String,
    detail: String,
    fact: Option<String>,
}

entity! { access_requests, "access_requests",
    key { organization_id: i64, id: i64 }
    requester_id: i64,
    asked_for: String,
    resource_id: Option<i64>,
    level: Option<String>,
    reason: String,
    hours: Option<i32>,
    created_at: TimeDateTimeWithTimeZone,
    state: String,
    decider_login: Option<String>,
    answer: String,
    expires_at: Option<TimeDateTimeWithTimeZone>,
    is_unannounced: bool,
    offered_to: Option<String>,
    workspace_id: Option<i64>,
}

entity! { outbox, "outbox",
    key { id: i64 }
    recipient: String,
    subject: String,
    sealed_body: Vec<u8>,
    attempts: i32,
    queued_at: TimeDateTimeWithTimeZone,
    due_at: TimeDateTimeWithTimeZone,
}

entity! { gate_codes, "gate_codes",
    key { digest: Vec<u8> }
    organization_id: i64,
    user_id: i64,
    sign_in_id: Option<i64>,
    host: String,
    browser: Vec<u8>,
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { gate_passes, "gate_passes",
    key { digest: Vec<u8> }
    organization_id: i64,
    user_id: i64,
    sign_in_id: Option<i64>,
    host: String,
    expires_at: TimeDateTimeWithTimeZone,
}

entity! { feed, "feed",
    key { organization_id: i64, position: i64 }
    tag: i64,
    happened_at: TimeDateTimeWithTimeZone,
    event_type: String,
    revision: i64,
    actor_login: String,
    door: Option<String>,
    request: Option<String>,
    body: Option<String>,
}

entity! { webhooks, "webhooks",
    key { organization_id: i64, id: i64 }
    name: String,
    url: String,
    author_id: i64,
    event_types: Vec<String>,
    enabled: bool,
    sealed: Vec<u8>,
    position: i64,
    due_at: TimeDateTimeWithTimeZone,
    leased_until: Option<TimeDateTimeWithTimeZone>,
    failures: i32,
    failing_since: Option<TimeDateTimeWithTimeZone>,
    failure: Option<String>,
}

entity! { webhook_deliveries, "webhook_deliveries",
    key { organization_id: i64, id: i64 }
    webhook_id: i64,
    event_id: Option<String>,
    event_type: String,
    sent_at: TimeDateTimeWithTimeZone,
    milliseconds: i32,
    status: Option<i32>,
    error: Option<String>,
}
