-- What format version 2 adds to sqlite-1.sql. A new database runs both files. An older one runs this,
-- in one transaction, when it is first written. No stored value changes.

-- Which revision of earmark's audio reader made a recording. `index` reads the files of older ones
-- again. NULL if it came as a fingerprint, and then `hash` is that of the fingerprint's file form.
ALTER TABLE recordings ADD COLUMN reader INTEGER DEFAULT 1;

-- A track that a program adds under a name is a row of `files` too. Its `path` is `name:` and the name,
-- its `bytes` are 0, and `modified` is when it was last changed.

-- A track's own tags. Where one is NULL, that of its recording counts.
ALTER TABLE files ADD COLUMN title TEXT;
ALTER TABLE files ADD COLUMN artist TEXT;
ALTER TABLE files ADD COLUMN album TEXT;

-- Any JSON. It comes back with the track.
ALTER TABLE files ADD COLUMN metadata TEXT;

-- The songs of a file that holds several: a JSON array of objects with `number`, `start` in seconds, and
-- any of `title`, `artist` and `album`. A recording has those that are written in the file, and a track
-- those of a cue sheet beside it, which come first.
ALTER TABLE recordings ADD COLUMN songs TEXT;
ALTER TABLE files ADD COLUMN songs TEXT;

-- When `index` last changed a track's `songs`, in nanoseconds since 1970. `merge` takes the later.
ALTER TABLE files ADD COLUMN songs_changed INTEGER NOT NULL DEFAULT 0;

DROP VIEW IF EXISTS tracks;
CREATE VIEW tracks AS
SELECT id, CAST(path AS TEXT) AS path, coalesce(f.title, r.title) AS title,
       coalesce(f.artist, r.artist) AS artist, coalesce(f.album, r.album) AS album, seconds, peaks,
       codec, sample_rate, channels, bytes, first_frame, first_frame + frames AS end_frame, reader,
       metadata, coalesce(f.songs, r.songs) AS songs
FROM files AS f JOIN recordings AS r ON recording = first_frame;
