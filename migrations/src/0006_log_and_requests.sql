-- What happens without changing access. It is no part of the history's chain, and raises no revision.
CREATE TABLE events (
    organization_id bigint      NOT NULL REFERENCES organizations,
    id              bigint      NOT NULL,
    recorded_at     timestamptz NOT NULL,
    kind            text        NOT NULL,
    -- Empty for somebody unknown.
    actor_login     text        NOT NULL,
    door            text        NOT NULL,
    -- Whoever may view this may read the event.
    subject_id      bigint,
    sentence        text        NOT NULL,
    -- Can name anything, so it is only for those with full control.
    detail          text        NOT NULL,
    PRIMARY KEY (organization_id, id)
);
CREATE INDEX ON events (organization_id, recorded_at);
CREATE INDEX ON history (organization_id, recorded_at);
CREATE INDEX ON history (organization_id, revision);

-- Tells a new user who has not signed in yet from a dormant one.
ALTER TABLE users ADD created_at timestamptz NOT NULL DEFAULT now();

CREATE TABLE access_requests (
    organization_id bigint      NOT NULL,
    id              bigint      NOT NULL,
    requester_id    bigint      NOT NULL,
    asked_for       text        NOT NULL,
    -- Null if there was no such thing. No foreign key: it may since have been deleted.
    resource_id     bigint,
    -- Null to join a workgroup.
    level           text CHECK (level IN ('view', 'edit', 'own')),
    reason          text        NOT NULL,
    hours           integer,
    created_at      timestamptz NOT NULL,
    state           text        NOT NULL CHECK (state IN ('open', 'approved', 'declined', 'withdrawn')),
    decider_login   text,
    answer          text        NOT NULL,
    expires_at      timestamptz,
    -- Whether mail to those who could grant it has yet to be queued.
    is_unannounced  boolean     NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, requester_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON access_requests (organization_id, requester_id);
CREATE INDEX ON access_requests (organization_id) WHERE state = 'open';
CREATE INDEX ON access_requests (created_at) WHERE is_unannounced;

CREATE TABLE outbox (
    id          bigint PRIMARY KEY,
    recipient   text        NOT NULL,
    subject     text        NOT NULL,
    -- An invitation holds a one-time link.
    sealed_body bytea       NOT NULL,
    attempts    integer     NOT NULL,
    queued_at   timestamptz NOT NULL,
    due_at      timestamptz NOT NULL
);
CREATE INDEX ON outbox (due_at);
