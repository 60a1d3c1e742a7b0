ALTER TABLE organizations
    ADD require_second_factor boolean NOT NULL DEFAULT false,
    ADD scim_adopt            boolean NOT NULL DEFAULT false;

CREATE TABLE connections (
    organization_id bigint  NOT NULL REFERENCES organizations,
    id              bigint  NOT NULL,
    key             text    NOT NULL,
    name            text    NOT NULL,
    enabled         boolean NOT NULL,
    -- JSON, as in the history.
    protocol        text    NOT NULL,
    PRIMARY KEY (organization_id, id),
    UNIQUE (organization_id, key)
);

-- What is sealed is encrypted with a key that the database never holds.
CREATE TABLE connection_secrets (
    organization_id bigint NOT NULL,
    connection_id   bigint NOT NULL,
    sealed          bytea  NOT NULL,
    PRIMARY KEY (organization_id, connection_id),
    FOREIGN KEY (organization_id, connection_id) REFERENCES connections ON DELETE CASCADE
);

-- The users and workgroups that a directory owns.
CREATE TABLE sources (
    organization_id bigint  NOT NULL,
    id              bigint  NOT NULL,
    -- Null for SCIM.
    connection_id   bigint,
    external_id     text    NOT NULL,
    active          boolean NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE,
    FOREIGN KEY (organization_id, connection_id) REFERENCES connections DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE sync_runs (
    organization_id bigint      NOT NULL,
    connection_id   bigint      NOT NULL,
    started_at      timestamptz NOT NULL,
    -- JSON.
    run             text        NOT NULL,
    PRIMARY KEY (organization_id, connection_id, started_at),
    FOREIGN KEY (organization_id, connection_id) REFERENCES connections ON DELETE CASCADE
);

-- Who an OpenID provider's subject is here.
CREATE TABLE identities (
    organization_id bigint NOT NULL,
    issuer          text   NOT NULL,
    subject         text   NOT NULL,
    user_id         bigint NOT NULL,
    PRIMARY KEY (organization_id, issuer, subject),
    UNIQUE (organization_id, user_id, issuer),
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);

-- Kerberos authenticators, by digest, so that no server accepts one twice.
CREATE TABLE spent_tickets (
    digest     bytea PRIMARY KEY,
    expires_at timestamptz NOT NULL
);

-- What a SCIM client sent, as JSON and without members, so that it reads back what it wrote.
CREATE TABLE scim_documents (
    organization_id bigint      NOT NULL,
    id              bigint      NOT NULL,
    document        text        NOT NULL,
    created_at      timestamptz NOT NULL,
    modified_at     timestamptz NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES sources ON DELETE CASCADE
);

CREATE TABLE second_factors (
    organization_id bigint NOT NULL,
    user_id         bigint NOT NULL,
    sealed          bytea  NOT NULL,
    -- The 30-second step of the last accepted code. Null until the first, which turns the factor on.
    last_step       bigint,
    PRIMARY KEY (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);

CREATE TABLE recovery_codes (
    organization_id bigint NOT NULL,
    user_id         bigint NOT NULL,
    digest          bytea  NOT NULL,
    PRIMARY KEY (organization_id, user_id, digest),
    FOREIGN KEY (organization_id, user_id) REFERENCES second_factors ON DELETE CASCADE
);
