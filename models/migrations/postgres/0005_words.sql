-- search_words is the text that the parameter "words" searches, and title_order sorts
-- titles as people do. The server fills both in after this script.
ALTER TABLE filedock_files ADD COLUMN search_words TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE filedock_files ADD COLUMN title_order TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE filedock_trash ADD COLUMN search_words TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE filedock_trash ADD COLUMN title_order TEXT COLLATE "C" NOT NULL DEFAULT '';

CREATE INDEX filedock_files_title_order ON filedock_files (title_order NULLS FIRST, id);
CREATE INDEX filedock_files_folder_title_order ON filedock_files (folder, title_order NULLS FIRST, id);
