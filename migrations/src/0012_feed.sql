-- Rows are added under the organization's lock, so their positions have no gaps and are in the order of their commits.
CREATE TABLE feed (
    organization_id bigint      NOT NULL REFERENCES organizations,
    position        bigint      NOT NULL,
    -- Random. It tells this event from another at the same position, as after a restore.
    tag             bigint      NOT NULL,
    happened_at     timestamptz NOT NULL,
    event_type      text        NOT NULL,
    -- Of the history, once this had happened.
    revision        bigint      NOT NULL,
    actor_login     text        NOT NULL,
    door            text,
    -- JSON, for an event of a request.
    request         text,
    -- The whole event as JSON, from when it is first read.
    body            text,
    PRIMARY KEY (organization_id, position)
);
CREATE INDEX ON feed (happened_at);

CREATE INDEX ON memberships (organization_id, expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX ON assignments (organization_id, expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX ON shares (organization_id, expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX ON api_keys (organization_id, expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE webhooks (
    organization_id bigint      NOT NULL REFERENCES organizations,
    id              bigint      NOT NULL UNIQUE,
    name            text        NOT NULL,
    url             text        NOT NULL,
    -- Who last set the URL. No foreign key: they may since have been deleted.
    author_id       bigint      NOT NULL,
    -- Empty for all.
    event_types     text[]      NOT NULL,
    enabled         boolean     NOT NULL,
    sealed          bytea       NOT NULL,
    -- Its queue is the feed after this position.
    position        bigint      NOT NULL,
    due_at          timestamptz NOT NULL,
    -- While a server is sending. If that server dies, another takes over from then.
    leased_until    timestamptz,
    -- The three are about the attempts since the last that succeeded.
    failures        integer     NOT NULL,
    failing_since   timestamptz,
    failure         text,
    PRIMARY KEY (organization_id, id)
);

CREATE TABLE webhook_deliveries (
    organization_id bigint      NOT NULL,
    id              bigint      NOT NULL,
    webhook_id      bigint      NOT NULL,
    -- Null for a test.
    event_id        text,
    event_type      text        NOT NULL,
    sent_at         timestamptz NOT NULL,
    milliseconds    integer     NOT NULL,
    status          integer,
    error           text,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, webhook_id) REFERENCES webhooks ON DELETE CASCADE
);
CREATE INDEX ON webhook_deliveries (organization_id, webhook_id, sent_at);
