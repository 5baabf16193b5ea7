-- What format version 2 adds to postgres-1.sql. sqlite-2.sql describes the columns.
--
-- earmark runs this itself, in one transaction, when it makes a library or first writes to an older one.
-- That needs a role that owns the tables and may use the shards' foreign servers. If the role that writes
-- does not, one that does runs it:
--
--     psql --single-transaction --file schema/postgres-2.sql

-- Every reader of the older format starts here, so none can hold one table below and wait for another.
LOCK TABLE earmark.settings;

ALTER TABLE earmark.recordings
    ADD COLUMN reader bigint DEFAULT 1,
    ADD COLUMN songs  text;

ALTER TABLE earmark.files
    ADD COLUMN title         text,
    ADD COLUMN artist        text,
    ADD COLUMN album         text,
    ADD COLUMN metadata      text,
    ADD COLUMN songs         text,
    ADD COLUMN songs_changed bigint NOT NULL DEFAULT 0;

-- A shard records which coordinator may change it, as the `id` in its table `shard`. Each shard's row
-- shows here, through a foreign table that inherits from this one.
CREATE TABLE earmark.shard_owners (id uuid);

-- This coordinator's id, a UUID of version 8. It is worked out and not stored, since a copy would have
-- whatever is stored. A restored dump, a copy by TEMPLATE and a promoted standby each get another.
CREATE FUNCTION earmark.coordinator_id() RETURNS uuid
LANGUAGE sql SET search_path = earmark AS $$
    SELECT overlay(left(encode(sha256(convert_to(place, 'UTF8')), 'hex'), 32) PLACING '8' FROM 13)::uuid
    FROM concat_ws(' ',
        (pg_control_system()).system_identifier,
        left(pg_walfile_name(pg_current_wal_lsn()), 8), -- the timeline
        current_setting('port'),
        (SELECT oid FROM pg_database WHERE datname = current_database()),
        to_regclass('blocks')::oid) AS place
$$;

CREATE PROCEDURE earmark.link_shard_owners()
LANGUAGE plpgsql SET search_path = earmark AS $$
DECLARE
    shard record;
BEGIN
    FOR shard IN
        SELECT srvname, row_number() OVER (ORDER BY ftrelid) AS place FROM pg_inherits
        JOIN pg_foreign_table ON ftrelid = inhrelid
        JOIN pg_foreign_server AS server ON server.oid = ftserver
        WHERE inhparent = to_regclass('blocks')
    LOOP
        EXECUTE format(
            $sql$ CREATE FOREIGN TABLE %I () INHERITS (shard_owners) SERVER %I
                  OPTIONS (table_name 'shard') $sql$,
            'shard_owner_' || shard.place, shard.srvname);
    END LOOP;
END $$;
CALL earmark.link_shard_owners();

-- Whoever may write blocks must be able to check whose they are.
DO $$ DECLARE
    writer text;
BEGIN
    FOR writer IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = to_regclass('earmark.blocks') AND privilege_type = 'INSERT'
    LOOP
        EXECUTE 'GRANT SELECT, UPDATE ON earmark.shard_owners TO ' || writer;
    END LOOP;
END $$;

-- Makes this coordinator the owner of its shards. `earmark verify --take-over-shards` calls it.
CREATE PROCEDURE earmark.take_over_shards()
LANGUAGE plpgsql SET search_path = earmark AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(x'4561724d'::bigint); -- the lock by which writers take turns
    UPDATE shard_owners SET id = coordinator_id();
    -- The former owner may have stored segments since this copy was made.
    PERFORM setval('segment_ids', greatest(
        nextval('segment_ids'), (SELECT id >> 32 FROM blocks ORDER BY blocks.id DESC LIMIT 1)));
END $$;

-- As in postgres-1.sql, but the shards learn their owner at once.
ALTER PROCEDURE earmark.spread_over RENAME TO move_blocks_to;
CREATE PROCEDURE earmark.spread_over(VARIADIC servers text[])
LANGUAGE plpgsql SET search_path = earmark AS $$
BEGIN
    CALL move_blocks_to(VARIADIC servers);
    CALL link_shard_owners();
    CALL take_over_shards();
END $$;

UPDATE earmark.settings SET value = '2' WHERE name = 'format_version';
