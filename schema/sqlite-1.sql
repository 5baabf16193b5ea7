-- An earmark database, format version 1. docs/database.md explains the blobs.
--
-- The file's application_id is 0x4561724D ("EarM"), and its user_version is the format version.
-- All audio lies on one timeline, counted in frames of 32 ms, with a gap between recordings.

-- What built this database: the format version, every fingerprint setting, and the hash seeds.
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) WITHOUT ROWID;

-- One row.
CREATE TABLE timeline (
    next_frame  INTEGER NOT NULL, -- where the next recording goes; frames are never used again
    live_frames INTEGER NOT NULL  -- the total length of the recordings
);

-- Each distinct file content, fingerprinted once however many copies there are.
CREATE TABLE recordings (
    first_frame INTEGER PRIMARY KEY,  -- its place on the timeline, a multiple of 256; also its id
    frames      INTEGER NOT NULL,
    seconds     REAL    NOT NULL,
    peaks       INTEGER NOT NULL,
    checksum    INTEGER NOT NULL,     -- of its constellation
    hash        BLOB    NOT NULL UNIQUE, -- BLAKE3 of the file's bytes
    title       TEXT,
    artist      TEXT,
    album       TEXT,
    codec       TEXT    NOT NULL,
    sample_rate INTEGER NOT NULL,
    channels    INTEGER NOT NULL
);

-- Each indexed file. To people these are the tracks.
CREATE TABLE files (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    path      BLOB    NOT NULL UNIQUE, -- absolute; bytes, because a name need not be UTF-8
    recording INTEGER NOT NULL REFERENCES recordings,
    bytes     INTEGER NOT NULL,
    modified  INTEGER NOT NULL         -- nanoseconds since 1970
);
CREATE INDEX files_by_recording ON files (recording);

-- The binary fingerprints. Buckets can be rebuilt from these without the audio.
CREATE TABLE constellations (
    chunk INTEGER PRIMARY KEY, -- holds the peaks of frames 256 * chunk to 256 * chunk + 255
    peaks BLOB NOT NULL
);

-- A segment holds the buckets for one stretch of the timeline. One transaction publishes it, and it
-- never changes until it is merged into a larger one.
CREATE TABLE segments (
    id          INTEGER PRIMARY KEY,
    first_frame INTEGER NOT NULL,
    end_frame   INTEGER NOT NULL, -- exclusive
    postings    INTEGER NOT NULL,
    dead_frames INTEGER NOT NULL  -- of removed recordings, whose postings stay until a merge
);

-- A segment's postings, sorted by bucket key and frame, and cut into blocks that each fill a page.
CREATE TABLE blocks (
    id          INTEGER PRIMARY KEY, -- segment << 47 | position; position is at least last key << 8
    first_key   INTEGER NOT NULL,
    first_frame INTEGER NOT NULL,
    frame_bits  INTEGER NOT NULL,
    width       INTEGER NOT NULL,    -- bits in one posting
    postings    INTEGER NOT NULL,
    data        BLOB    NOT NULL     -- each is (key - first_key) << frame_bits | (frame - first_frame)
);
