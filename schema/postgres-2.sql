-- What format version 2 adds to postgres-1.sql. sqlite-2.sql describes the columns.
--
-- earmark runs this itself, in one transaction, when it makes a library or first writes to an older one.
-- That needs a role that owns the tables. If the role that writes does not, their owner runs it:
--
--     psql --single-transaction --file schema/postgres-2.sql

-- Every reader of the older format starts here, so none can hold one table below and wait for another.
LOCK TABLE earmark.settings;

ALTER TABLE earmark.recordings ADD COLUMN reader bigint DEFAULT 1;

ALTER TABLE earmark.files
    ADD COLUMN title    text,
    ADD COLUMN artist   text,
    ADD COLUMN album    text,
    ADD COLUMN metadata text;

UPDATE earmark.settings SET value = '2' WHERE name = 'format_version';
