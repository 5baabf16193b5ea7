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
    channels    INTEGER NOT NULL,
    descriptor  BLOB    NOT NULL      -- how it sounds, as 64 signed bytes; all zero if it is silent
);

-- Each indexed file. To people these are the tracks.
CREATE TABLE files (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    path        BLOB    NOT NULL UNIQUE, -- absolute; bytes, because a name need not be UTF-8
    recording   INTEGER NOT NULL REFERENCES recordings,
    bytes       INTEGER NOT NULL,
    modified    INTEGER NOT NULL,        -- nanoseconds since 1970
    mount_depth INTEGER NOT NULL,        -- components of the path that lead to its drive
    CONSTRAINT path_is_a_blob CHECK (typeof(path) = 'blob')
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

-- Views for people. Every process parses them when it opens the file, so they are few and short.

CREATE VIEW tracks AS
SELECT id, CAST(path AS TEXT) AS path, title, artist, album, seconds, peaks, codec, sample_rate,
       channels, bytes, first_frame, first_frame + frames AS end_frame
FROM files JOIN recordings ON recording = first_frame;

-- Unpacks the blocks. `json_each` serves to count, and a byte's value is its place among all bytes.
CREATE VIEW postings AS
SELECT first_key + (field >> frame_bits) AS key,
       first_frame + (field & ((1 << frame_bits) - 1)) AS frame,
       first_key AS block_from, block % (1 << 47) >> 8 AS block_to
FROM (
    SELECT blocks.id AS block, first_key, first_frame, frame_bits, (
        SELECT sum(instr(CAST(
            x'0102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122232425' ||
            x'262728292a2b2c2d2e2f303132333435363738393a3b3c3d3e3f404142434445464748494a' ||
            x'4b4c4d4e4f505152535455565758595a5b5c5d5e5f606162636465666768696a6b6c6d6e6f' ||
            x'707172737475767778797a7b7c7d7e7f808182838485868788898a8b8c8d8e8f9091929394' ||
            x'95969798999a9b9c9d9e9fa0a1a2a3a4a5a6a7a8a9aaabacadaeafb0b1b2b3b4b5b6b7b8b9' ||
            x'babbbcbdbebfc0c1c2c3c4c5c6c7c8c9cacbcccdcecfd0d1d2d3d4d5d6d7d8d9dadbdcddde' ||
            x'dfe0e1e2e3e4e5e6e7e8e9eaebecedeeeff0f1f2f3f4f5f6f7f8f9fafbfcfdfeff'
            AS BLOB), substr(data, nth.key * width / 8 + byte.value + 1, 1)) << 8 * byte.value)
        FROM json_each('[0,1,2,3,4,5,6,7]') AS byte
    ) >> (nth.key * width % 8) & ((1 << width) - 1) AS field
    FROM blocks, json_each('[0' || replace(hex(zeroblob(postings - 1)), '00', ',0') || ']') AS nth
);

-- Without the LIMIT, SQLite would unpack each key twice.
CREATE VIEW buckets AS
SELECT key, count(*) AS postings FROM (SELECT key FROM postings LIMIT -1) GROUP BY key;
