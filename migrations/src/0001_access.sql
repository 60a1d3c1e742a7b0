-- Every key starts with the organization, so no foreign key can cross between two.

-- The row that writers lock and readers poll. The name is on the resource with the same id.
CREATE TABLE organizations (
    id               bigint PRIMARY KEY,
    key              text    NOT NULL UNIQUE,
    revision         bigint  NOT NULL,
    history_length   bigint  NOT NULL,
    history_hash     bytea   NOT NULL,
    shares_need_role boolean NOT NULL,
    share_with       text[]  NOT NULL
);

CREATE TABLE resource_types (
    organization_id bigint  NOT NULL REFERENCES organizations,
    name            text    NOT NULL,
    label           text    NOT NULL,
    stored          boolean NOT NULL,
    owner_property  text,
    owner_matches   text CHECK (owner_matches IN ('email', 'login')),
    PRIMARY KEY (organization_id, name)
);

CREATE TABLE actions (
    organization_id bigint NOT NULL,
    type_name       text   NOT NULL,
    name            text   NOT NULL,
    -- Null when only a role can give it.
    level           text CHECK (level IN ('view', 'edit', 'own')),
    PRIMARY KEY (organization_id, type_name, name),
    FOREIGN KEY (organization_id, type_name) REFERENCES resource_types ON DELETE CASCADE
);

CREATE TABLE resources (
    organization_id bigint  NOT NULL,
    id              bigint  NOT NULL,
    type_name       text    NOT NULL,
    key             text    NOT NULL,
    -- The key, normalized and case-folded for the types whose keys are names.
    unique_key      text    NOT NULL,
    name            text    NOT NULL,
    description     text    NOT NULL,
    workspace_id    bigint,
    environment_id  bigint,
    active          boolean NOT NULL,
    -- No foreign key: the creator may since have been deleted.
    creator_id      bigint,
    PRIMARY KEY (organization_id, id),
    UNIQUE (organization_id, type_name, unique_key) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (organization_id, type_name) REFERENCES resource_types,
    FOREIGN KEY (organization_id, environment_id) REFERENCES resources DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX ON resources (organization_id, workspace_id) WHERE workspace_id IS NOT NULL;
CREATE INDEX ON resources (organization_id, environment_id) WHERE environment_id IS NOT NULL;

CREATE TABLE users (
    organization_id bigint NOT NULL,
    id              bigint NOT NULL,
    kind            text   NOT NULL CHECK (kind IN ('person', 'service')),
    email           text   NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE
);

CREATE TABLE workgroups (
    organization_id bigint NOT NULL,
    id              bigint NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE
);

CREATE TABLE workspaces (
    organization_id      bigint NOT NULL,
    id                   bigint NOT NULL,
    provider             text   NOT NULL,
    credential_reference text   NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE
);
ALTER TABLE resources
    ADD FOREIGN KEY (organization_id, workspace_id) REFERENCES workspaces DEFERRABLE INITIALLY DEFERRED;

-- Quotas are in ten-thousandths of the currency.
CREATE TABLE budget_codes (
    organization_id bigint NOT NULL,
    id              bigint NOT NULL,
    soft_quota      bigint,
    hard_quota      bigint,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE
);

CREATE TABLE roles (
    organization_id bigint NOT NULL,
    id              bigint NOT NULL,
    reserved        text,
    PRIMARY KEY (organization_id, id),
    UNIQUE (organization_id, reserved),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE
);

-- A row of its own, because a replacement set can be empty.
CREATE TABLE replacements (
    organization_id bigint NOT NULL,
    role_id         bigint NOT NULL,
    workspace_id    bigint NOT NULL,
    PRIMARY KEY (organization_id, role_id, workspace_id),
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE,
    FOREIGN KEY (organization_id, workspace_id) REFERENCES workspaces
);

CREATE TABLE permissions (
    organization_id bigint   NOT NULL,
    role_id         bigint   NOT NULL,
    position        integer  NOT NULL,
    -- Null for the role's usual set.
    workspace_id    bigint,
    type_name       text     NOT NULL,
    actions         text[]   NOT NULL,
    reach           text     NOT NULL CHECK (reach IN ('all', 'shared')),
    environment_ids bigint[] NOT NULL,
    PRIMARY KEY (organization_id, role_id, position),
    FOREIGN KEY (organization_id, role_id) REFERENCES roles ON DELETE CASCADE,
    FOREIGN KEY (organization_id, role_id, workspace_id) REFERENCES replacements ON DELETE CASCADE
);

CREATE TABLE memberships (
    organization_id bigint NOT NULL,
    workgroup_id    bigint NOT NULL,
    member_id       bigint NOT NULL,
    expires_at      timestamptz,
    PRIMARY KEY (organization_id, workgroup_id, member_id),
    FOREIGN KEY (organization_id, workgroup_id) REFERENCES workgroups,
    FOREIGN KEY (organization_id, member_id) REFERENCES resources
);
CREATE INDEX ON memberships (organization_id, member_id);

-- The scope is the organization's own resource, a workspace or an environment.
CREATE TABLE assignments (
    organization_id bigint NOT NULL,
    holder_id       bigint NOT NULL,
    role_id         bigint NOT NULL,
    scope_id        bigint NOT NULL,
    expires_at      timestamptz,
    PRIMARY KEY (organization_id, holder_id, role_id, scope_id),
    FOREIGN KEY (organization_id, holder_id) REFERENCES resources,
    FOREIGN KEY (organization_id, role_id) REFERENCES roles,
    FOREIGN KEY (organization_id, scope_id) REFERENCES resources
);
CREATE INDEX ON assignments (organization_id, role_id);
CREATE INDEX ON assignments (organization_id, scope_id);

CREATE TABLE shares (
    organization_id bigint NOT NULL,
    resource_id     bigint NOT NULL,
    holder_id       bigint NOT NULL,
    level           text   NOT NULL CHECK (level IN ('view', 'edit', 'own')),
    expires_at      timestamptz,
    PRIMARY KEY (organization_id, resource_id, holder_id),
    FOREIGN KEY (organization_id, resource_id) REFERENCES resources,
    FOREIGN KEY (organization_id, holder_id) REFERENCES resources
);
CREATE INDEX ON shares (organization_id, holder_id);

-- A large write spans several entries of one revision.
CREATE TABLE history (
    organization_id bigint      NOT NULL REFERENCES organizations,
    position        bigint      NOT NULL,
    revision        bigint      NOT NULL,
    format          smallint    NOT NULL,
    recorded_at     timestamptz NOT NULL,
    -- Null when the server itself acted. No foreign key: the history outlives its actors.
    actor_id        bigint,
    actor_login     text        NOT NULL,
    door            text        NOT NULL,
    -- JSON, kept as text so that the hashed bytes come back exactly.
    changes         text        NOT NULL,
    subject_ids     bigint[]    NOT NULL,
    previous_hash   bytea       NOT NULL,
    hash            bytea       NOT NULL,
    PRIMARY KEY (organization_id, position)
);
CREATE INDEX ON history USING gin (subject_ids);
