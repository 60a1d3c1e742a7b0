-- JSON, as the history has it.
ALTER TABLE organizations ADD COLUMN separations text NOT NULL DEFAULT '{}';
