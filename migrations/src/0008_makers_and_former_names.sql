-- The delegates who made a key for somebody else. It works only while each of them could take over its user.
-- No foreign key, as a key must stop when one of them is deleted, and not be freed of them.
ALTER TABLE api_key_secrets ADD maker_ids bigint[] NOT NULL DEFAULT '{}';

-- The entries that change a setting, a type or a connection, none of which has an id among their subjects.
CREATE VIEW configuring_entries AS
    SELECT organization_id, position FROM history WHERE changes ~ '\{"(settings|type|connection)":\{"before":';
CREATE INDEX ON history (organization_id, position) WHERE changes ~ '\{"(settings|type|connection)":\{"before":';

-- What something was called until a revision renamed or deleted it. All of it follows from the history.
CREATE TABLE former_names (
    organization_id bigint  NOT NULL REFERENCES organizations,
    resource_id     bigint  NOT NULL,
    revision        bigint  NOT NULL,
    type_name       text    NOT NULL,
    key             text    NOT NULL,
    name            text    NOT NULL,
    is_deleted      boolean NOT NULL,
    PRIMARY KEY (organization_id, resource_id, revision)
);

INSERT INTO former_names
SELECT organization_id, ('x' || (before ->> 'id'))::bit(64)::bigint, revision,
       (array_agg(before ->> 'type' ORDER BY position, place))[1],
       (array_agg(before ->> 'key' ORDER BY position, place))[1],
       (array_agg(coalesce(before ->> 'name', '') ORDER BY position, place))[1],
       bool_or(after = 'null')
FROM (
    SELECT organization_id, revision, position, place,
           change -> 'resource' -> 'before' AS before, change -> 'resource' -> 'after' AS after
    -- Postgres reads no JSON that has a NUL. No name can have one.
    FROM history, jsonb_array_elements(replace(changes, '\u0000', '\u0020')::jsonb) WITH ORDINALITY AS part (change, place)
    WHERE strpos(changes, '{"resource":{"before":{') > 0
) AS edits
WHERE jsonb_typeof(before) = 'object'
  AND (after = 'null' OR before -> 'key' <> after -> 'key' OR before -> 'name' IS DISTINCT FROM after -> 'name')
GROUP BY 1, 2, 3;
