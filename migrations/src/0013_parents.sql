-- One with a parent has no workspace or environment of its own.
ALTER TABLE resources
    ADD COLUMN parent_id bigint,
    ADD FOREIGN KEY (organization_id, parent_id) REFERENCES resources DEFERRABLE INITIALLY DEFERRED;
CREATE INDEX ON resources (organization_id, parent_id) WHERE parent_id IS NOT NULL;

CREATE TABLE type_parents (
    organization_id bigint NOT NULL,
    type_name       text   NOT NULL,
    parent_type     text   NOT NULL,
    -- What putting a resource in such a parent requires on it.
    action          text   NOT NULL,
    PRIMARY KEY (organization_id, type_name, parent_type),
    FOREIGN KEY (organization_id, type_name) REFERENCES resource_types ON DELETE CASCADE
);

ALTER TABLE roles ADD COLUMN shareable boolean NOT NULL DEFAULT false;
