-- One shard of an earmark library, format version 1. Run this in a database of the shard's own,
-- and then `spread_over` (see postgres-1.sql) on the coordinator.

CREATE SCHEMA earmark;

-- One row, by which the coordinator makes sure that it has this shard to itself.
CREATE TABLE earmark.shard AS SELECT gen_random_uuid() AS id, false AS is_taken;

-- One partition of the coordinator's `blocks`.
CREATE TABLE earmark.blocks (
    id          bigint   PRIMARY KEY,
    first_key   bigint   NOT NULL,
    first_frame bigint   NOT NULL,
    frame_bits  smallint NOT NULL,
    width       smallint NOT NULL,
    postings    smallint NOT NULL,
    data        bytea    NOT NULL
);
ALTER TABLE earmark.blocks ALTER data SET STORAGE PLAIN;

-- Every search is a long list of ids, which the planner takes for more work than it is.
DO $$ BEGIN
    EXECUTE format('ALTER DATABASE %I SET enable_seqscan = off', current_database());
    EXECUTE format('ALTER DATABASE %I SET jit = off', current_database());
END $$;
