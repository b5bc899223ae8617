-- The Upload-Concat header of a resumable upload, or ''.
ALTER TABLE filedock_resumables ADD COLUMN concat TEXT NOT NULL DEFAULT '';

-- Long texts need no change here: Postgres drops a row's terms without computing them.
