ALTER TABLE resources
    ADD COLUMN address        text,
    -- The action that methods other than GET, HEAD and OPTIONS require there.
    ADD COLUMN address_writes text;

-- Each carries a sign-in from the console to one host, in one browser, once.
CREATE TABLE gate_codes (
    digest          bytea PRIMARY KEY,
    organization_id bigint      NOT NULL,
    user_id         bigint      NOT NULL,
    -- Null for somebody whom a trusted proxy names to the console.
    sign_in_id      bigint REFERENCES sign_ins (id) ON DELETE CASCADE,
    host            text        NOT NULL,
    -- The digest of a cookie that the browser has for that host.
    browser         bytea       NOT NULL,
    expires_at      timestamptz NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON gate_codes (organization_id, user_id);
CREATE INDEX ON gate_codes (sign_in_id);

-- What a code becomes: the cookie by which the gate knows somebody at that host.
CREATE TABLE gate_passes (
    digest          bytea PRIMARY KEY,
    organization_id bigint      NOT NULL,
    user_id         bigint      NOT NULL,
    sign_in_id      bigint REFERENCES sign_ins (id) ON DELETE CASCADE,
    host            text        NOT NULL,
    expires_at      timestamptz NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES users ON DELETE CASCADE
);
CREATE INDEX ON gate_passes (organization_id, user_id);
CREATE INDEX ON gate_passes (sign_in_id);

-- One row, with the last transaction that ended a pass. Servers remember passes for as long as it stays the same.
CREATE TABLE gate_version (version bigint NOT NULL);
INSERT INTO gate_version VALUES (0);

CREATE FUNCTION change_gate_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE gate_version SET version = txid_current() WHERE version <> txid_current();
    RETURN NULL;
END $$;

-- A trigger, as passes also end by cascades. Deferred, so that a long write holds that row only while it commits.
CREATE CONSTRAINT TRIGGER pass_ended AFTER DELETE ON gate_passes
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION change_gate_version();
