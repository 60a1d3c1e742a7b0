ALTER TABLE organizations ADD COLUMN currency text NOT NULL DEFAULT 'USD';

-- A charge outlives its user and its workspace, so it has no foreign key to them, and keeps their names.
CREATE TABLE charges (
    organization_id bigint      NOT NULL,
    id              bigint      NOT NULL,
    code_id         bigint      NOT NULL,
    key             text        NOT NULL,
    user_id         bigint      NOT NULL,
    user_login      text        NOT NULL,
    workspace_id    bigint      NOT NULL,
    workspace_name  text        NOT NULL,
    -- In ten-thousandths of the currency.
    amount          bigint      NOT NULL,
    note            text        NOT NULL,
    -- Year * 12 + month - 1, in UTC.
    month           integer     NOT NULL,
    recorded_at     timestamptz NOT NULL,
    recorder_id     bigint      NOT NULL,
    PRIMARY KEY (organization_id, id),
    UNIQUE (organization_id, code_id, key),
    FOREIGN KEY (organization_id, code_id) REFERENCES budget_codes
);
CREATE INDEX ON charges (organization_id, code_id, month) INCLUDE (amount);
