-- A request can be an offer to share a resource with a workspace that the requester cannot see.
ALTER TABLE access_requests
    -- The workspace's name, as it was typed.
    ADD COLUMN offered_to   text,
    -- Null if there was no such workspace. No foreign key: it may since have been deleted.
    ADD COLUMN workspace_id bigint;
