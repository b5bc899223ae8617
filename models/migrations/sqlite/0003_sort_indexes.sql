-- An index for each sort that the library page offers, with and without a folder.
--
-- Ties are broken by ascending id. Without the id in the index, a page reads every
-- row of a run of equal values, and such runs are long: a batch update gives all its
-- files one modified_on. "id DESC" is for the sorts that read their index backwards.
DROP INDEX filedock_files_title;
CREATE INDEX filedock_files_title ON filedock_files (title, id);
CREATE INDEX filedock_files_folder_title ON filedock_files (folder, title, id);

DROP INDEX filedock_files_modified;
CREATE INDEX filedock_files_modified ON filedock_files (modified_on, id DESC);
CREATE INDEX filedock_files_folder_modified ON filedock_files (folder, modified_on, id DESC);

CREATE INDEX filedock_files_size ON filedock_files (filesize, id DESC);
CREATE INDEX filedock_files_folder_size ON filedock_files (folder, filesize, id DESC);
