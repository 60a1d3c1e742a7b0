-- Tokens are stored as their SHA-256 digests, so a copy of the database signs nobody in.

-- A new password is a new row. What rested on the old one goes with it, even a sign-in under way.
CREATE TABLE passwords (
    id              bigint PRIMARY KEY,
    organization_id bigint NOT NULL,
    user_id         bigint NOT NULL,
    hash            text   NOT NULL,
    UNIQUE (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);

CREATE TABLE sign_ins (
    digest          bytea PRIMARY KEY,
    id              bigint      NOT NULL UNIQUE,
    organization_id bigint      NOT NULL,
    user_id         bigint      NOT NULL,
    password_id     bigint REFERENCES passwords ON DELETE CASCADE,
    data            text        NOT NULL,
    started_at      timestamptz NOT NULL,
    seen_at         timestamptz NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON sign_ins (organization_id, user_id);
CREATE INDEX ON sign_ins (password_id);

CREATE TABLE last_sign_ins (
    organization_id bigint      NOT NULL,
    user_id         bigint      NOT NULL,
    signed_in_at    timestamptz NOT NULL,
    PRIMARY KEY (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);

-- Browsers that have signed in before. A stranger's guesses do not count against them.
CREATE TABLE known_browsers (
    digest      bytea       NOT NULL,
    password_id bigint      NOT NULL REFERENCES passwords ON DELETE CASCADE,
    expires_at  timestamptz NOT NULL,
    PRIMARY KEY (password_id, digest)
);

CREATE TABLE throttles (
    digest     bytea PRIMARY KEY,
    attempts   integer     NOT NULL,
    expires_at timestamptz NOT NULL
);

CREATE TABLE links (
    digest          bytea PRIMARY KEY,
    organization_id bigint      NOT NULL,
    user_id         bigint      NOT NULL,
    -- Null when the server itself made it.
    issuer_id       bigint,
    expires_at      timestamptz NOT NULL,
    UNIQUE (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE,
    FOREIGN KEY (organization_id, issuer_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON links (organization_id, issuer_id);

CREATE TABLE setup_links (
    digest     bytea PRIMARY KEY,
    expires_at timestamptz NOT NULL
);
