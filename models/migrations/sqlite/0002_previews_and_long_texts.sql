-- The Upload-Concat header of a resumable upload, or ''.
ALTER TABLE filedock_resumables ADD COLUMN concat TEXT NOT NULL DEFAULT '';

-- A variant whose object has another size is rendered again.
ALTER TABLE filedock_variants ADD COLUMN size INTEGER NOT NULL DEFAULT 0;

-- preview is 1 or -1 once it is known whether the contents give a preview.
-- metadata_version tells the reindex command which files were read by an older release.
ALTER TABLE filedock_files ADD COLUMN preview INTEGER NOT NULL DEFAULT 0;
ALTER TABLE filedock_files ADD COLUMN metadata_version INTEGER NOT NULL DEFAULT 0;

-- Indexing takes time in proportion to a file's text, and blocks every other write
-- meanwhile. A file with very long text therefore gets the single term overflow0,
-- which every search treats as a candidate. The old terms must be dropped while the
-- old view still gives them.
DELETE FROM filedock_file_search WHERE docid IN (SELECT seq FROM filedock_files WHERE length(search_text) > 4096);
DROP VIEW filedock_file_terms;
CREATE VIEW filedock_file_terms AS
    SELECT seq AS rowid,
           CASE WHEN length(search_text) > 4096 THEN 'overflow0' ELSE
               filedock_terms(concat_ws(char(31), search_text, filesize, width, height, duration, focal_point_x, focal_point_y))
           END AS terms
    FROM filedock_files;
INSERT INTO filedock_file_search (docid, terms) SELECT seq, 'overflow0' FROM filedock_files WHERE length(search_text) > 4096;
