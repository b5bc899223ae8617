-- search_words is the text that the parameter "words" searches, and title_order sorts
-- titles as people do. The server fills both in after this script.
ALTER TABLE filedock_files ADD COLUMN search_words TEXT NOT NULL DEFAULT '';
ALTER TABLE filedock_files ADD COLUMN title_order TEXT NOT NULL DEFAULT '';
ALTER TABLE filedock_trash ADD COLUMN search_words TEXT NOT NULL DEFAULT '';
ALTER TABLE filedock_trash ADD COLUMN title_order TEXT NOT NULL DEFAULT '';

CREATE INDEX filedock_files_title_order ON filedock_files (title_order, id);
CREATE INDEX filedock_files_folder_title_order ON filedock_files (folder, title_order, id);

-- While search_words is empty, this gives the terms that are in the index already.
DROP VIEW filedock_file_terms;
CREATE VIEW filedock_file_terms AS
    SELECT seq AS rowid,
           CASE WHEN length(search_text) > 4096 THEN 'overflow0' ELSE
               filedock_terms(concat_ws(char(31), search_text, filesize, width, height, duration, focal_point_x, focal_point_y, search_words))
           END AS terms
    FROM filedock_files;
