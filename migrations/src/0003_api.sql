ALTER TABLE organizations ADD COLUMN return_urls text[] NOT NULL DEFAULT '{}';

CREATE TABLE api_keys (
    organization_id bigint      NOT NULL,
    id              bigint      NOT NULL,
    user_id         bigint      NOT NULL,
    name            text        NOT NULL,
    created_at      timestamptz NOT NULL,
    expires_at      timestamptz,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, user_id) REFERENCES users
);
CREATE INDEX ON api_keys (organization_id, user_id);

-- What the history does not hold: the SHA-256 of the key, and its use.
CREATE TABLE api_key_secrets (
    digest          bytea PRIMARY KEY,
    organization_id bigint NOT NULL,
    key_id          bigint NOT NULL,
    used_at         timestamptz,
    UNIQUE (organization_id, key_id),
    FOREIGN KEY (organization_id, key_id) REFERENCES api_keys ON DELETE CASCADE
);

-- What a request with an Idempotency-Key created, so that a retry creates nothing more.
CREATE TABLE receipts (
    digest         bytea PRIMARY KEY,
    request_digest bytea       NOT NULL,
    -- As it was then: the caller may have lost sight of it since.
    record         text        NOT NULL,
    expires_at     timestamptz NOT NULL
);
