-- The Upload-Concat header of a resumable upload, or ''.
ALTER TABLE filedock_resumables ADD COLUMN concat TEXT NOT NULL DEFAULT '';

-- A variant whose object has another size is rendered again.
ALTER TABLE filedock_variants ADD COLUMN size BIGINT NOT NULL DEFAULT 0;

-- preview is 1 or -1 once it is known whether the contents give a preview.
-- metadata_version tells the reindex command which files were read by an older release.
ALTER TABLE filedock_files ADD COLUMN preview BIGINT NOT NULL DEFAULT 0;
ALTER TABLE filedock_files ADD COLUMN metadata_version BIGINT NOT NULL DEFAULT 0;

-- Long texts need no change here: Postgres drops a row's terms without computing them.
