-- Attributes, rules and conditions are JSON, as the API writes them. NULL is none.
ALTER TABLE resources ADD COLUMN attributes text;
ALTER TABLE workgroups ADD COLUMN rule text;
ALTER TABLE permissions ADD COLUMN conditions text;

ALTER TABLE users
    ADD COLUMN manager_id bigint,
    ADD FOREIGN KEY (organization_id, manager_id) REFERENCES users DEFERRABLE INITIALLY DEFERRED;
CREATE INDEX ON users (organization_id, manager_id) WHERE manager_id IS NOT NULL;

-- NULL leaves it to the organization.
ALTER TABLE resource_types ADD COLUMN shares_need_role boolean;

-- False until a server has filled the user's attributes from the document.
ALTER TABLE scim_documents ADD COLUMN is_mapped boolean NOT NULL DEFAULT false;
CREATE INDEX ON scim_documents (organization_id) WHERE NOT is_mapped;
