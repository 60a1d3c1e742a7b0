-- The directory that owned a user or workgroup before, here or on the server whose export was applied.
CREATE TABLE former_sources (
    organization_id bigint  NOT NULL,
    id              bigint  NOT NULL,
    -- A connection's key, or 'SCIM'. That connection need not exist.
    directory       text    NOT NULL,
    external_id     text    NOT NULL,
    active          boolean NOT NULL,
    tie             text    NOT NULL CHECK (tie IN ('detached', 'disconnected', 'expected')),
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, id) REFERENCES resources ON DELETE CASCADE
);

-- The people whom each LDAP directory listed at its last sync, the skipped ones too.
-- The indexes are hashes, as a B-tree refuses long values.
CREATE TABLE directory_entries (
    organization_id bigint NOT NULL,
    connection_id   bigint NOT NULL,
    -- Of the external id.
    digest          bytea  NOT NULL,
    external_id     text   NOT NULL,
    login           text   NOT NULL,
    account_name    text,
    principal_name  text,
    domain          text,
    short_domain    text,
    sid             text,
    PRIMARY KEY (organization_id, connection_id, digest),
    FOREIGN KEY (organization_id, connection_id) REFERENCES connections ON DELETE CASCADE
);
CREATE INDEX ON directory_entries USING hash (lower(login));
CREATE INDEX ON directory_entries USING hash (lower(account_name));
CREATE INDEX ON directory_entries USING hash (lower(principal_name));
CREATE INDEX ON directory_entries USING hash (sid);
CREATE INDEX ON sources USING hash (external_id) WHERE external_id <> '';

-- A Kerberos account that was linked has the issuer 'kerberos:' and its connection's key.
ALTER TABLE identities
    -- The one that it last came through. That connection need not exist.
    ADD connection_id bigint,
    -- What the login claim last said.
    ADD login         text,
    -- Entra's tenant and object id, which stay when the subject changes with the client.
    ADD lasting_id    text,
    -- Until then, a new identity with that login takes this one's place.
    ADD matches_until timestamptz;
UPDATE identities i SET connection_id = c.id FROM connections c
WHERE c.organization_id = i.organization_id AND c.protocol::jsonb #>> '{oidc,issuer}' = i.issuer;

-- Those whom tickets have signed in by name.
CREATE TABLE ticket_users (
    organization_id bigint  NOT NULL,
    user_id         bigint  NOT NULL,
    -- From the first such ticket with a PAC.
    realm           text,
    sid             text,
    needs_no_link   boolean NOT NULL,
    PRIMARY KEY (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);

-- Whoever has signed in by ticket so far goes on doing so. Their events name the connection as it was then called.
WITH kerberos AS (
    SELECT DISTINCT organization_id, change #>> '{connection,after,name}' AS name
    FROM history JOIN configuring_entries USING (organization_id, position),
         jsonb_array_elements(replace(changes, '\u0000', '\u0020')::jsonb) AS change
    WHERE change #> '{connection,after,protocol,kerberos}' IS NOT NULL
)
INSERT INTO ticket_users (organization_id, user_id, needs_no_link)
SELECT DISTINCT u.organization_id, u.id, true
FROM kerberos k
JOIN events e ON e.organization_id = k.organization_id AND e.kind = 'sign_in'
    AND starts_with(e.sentence, 'Signed in through “' || k.name || '”, from ')
JOIN users u ON (u.organization_id, u.id) = (e.organization_id, e.subject_id);

-- What keeps a directory's leavers in or its joiners out.
CREATE TABLE troubles (
    organization_id bigint      NOT NULL REFERENCES organizations,
    -- Follows from the connection, the kind and the subject.
    id              bigint      NOT NULL,
    -- Null for SCIM.
    connection_id   bigint,
    kind            text        NOT NULL,
    subject         text        NOT NULL,
    message         text        NOT NULL,
    -- No foreign key: they may since have been deleted.
    user_id         bigint,
    noticed_at      timestamptz NOT NULL,
    seen_at         timestamptz NOT NULL,
    is_dismissed    boolean     NOT NULL,
    is_unannounced  boolean     NOT NULL,
    PRIMARY KEY (organization_id, id),
    FOREIGN KEY (organization_id, connection_id) REFERENCES connections ON DELETE CASCADE
);
