-- contents_by is who uploaded the current contents. The other two describe the
-- file's earlier versions, whose size is part of total_size and so of the quota.
ALTER TABLE filedock_files ADD COLUMN contents_by TEXT REFERENCES filedock_users (id) ON DELETE SET NULL;
ALTER TABLE filedock_files ADD COLUMN version_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE filedock_files ADD COLUMN versions_size INTEGER NOT NULL DEFAULT 0;

-- A trashed file's row moves here, so that no query of files has to leave it out.
-- It has every column of filedock_files.
CREATE TABLE filedock_trash (
    seq                  INTEGER NOT NULL PRIMARY KEY,
    id                   TEXT NOT NULL UNIQUE,
    storage              TEXT NOT NULL,
    filename_disk        TEXT,
    disk_folded          TEXT,
    filename_download    TEXT NOT NULL,
    title                TEXT,
    type                 TEXT,
    folder               TEXT REFERENCES filedock_folders (id) ON DELETE SET NULL,
    uploaded_by          TEXT REFERENCES filedock_users (id) ON DELETE SET NULL,
    created_on           INTEGER NOT NULL,
    modified_by          TEXT REFERENCES filedock_users (id) ON DELETE SET NULL,
    modified_on          INTEGER NOT NULL,
    uploaded_on          INTEGER,
    charset              TEXT,
    filesize             INTEGER,
    width                INTEGER,
    height               INTEGER,
    duration             INTEGER,
    focal_point_x        INTEGER,
    focal_point_y        INTEGER,
    sha256               TEXT,
    total_size           INTEGER NOT NULL,
    complete             INTEGER NOT NULL,
    kind                 TEXT NOT NULL,
    public               INTEGER NOT NULL,
    short_code           TEXT,
    token_salt           TEXT NOT NULL,
    purpose              TEXT,
    source               TEXT,
    thumbhash            TEXT,
    thumbhash_due        INTEGER NOT NULL,
    description_embedded INTEGER NOT NULL,
    tags_embedded        INTEGER NOT NULL,
    preview              INTEGER NOT NULL,
    metadata_version     INTEGER NOT NULL,
    contents_by          TEXT REFERENCES filedock_users (id) ON DELETE SET NULL,
    version_count        INTEGER NOT NULL,
    versions_size        INTEGER NOT NULL,
    deleted_on           INTEGER NOT NULL,
    deleted_by           TEXT REFERENCES filedock_users (id) ON DELETE SET NULL,
    links                TEXT NOT NULL,
    location             TEXT,
    tags                 TEXT,
    search_text          TEXT NOT NULL,
    description          TEXT,
    embed                TEXT,
    derived              TEXT,
    annotations          TEXT,
    metadata             TEXT
) STRICT;
CREATE INDEX filedock_trash_disk ON filedock_trash (disk_folded);
CREATE INDEX filedock_trash_deleted ON filedock_trash (deleted_on);
CREATE INDEX filedock_trash_folder ON filedock_trash (folder);

CREATE TABLE filedock_trash_tags (
    file   INTEGER NOT NULL REFERENCES filedock_trash (seq) ON DELETE CASCADE,
    tag    TEXT NOT NULL,
    folded TEXT NOT NULL,
    PRIMARY KEY (file, tag)
) STRICT, WITHOUT ROWID;

-- A trashed file still counts towards the quota. Its size and owner never change
-- there, except that the owner can be deleted or get another id.
CREATE TRIGGER filedock_trash_added AFTER INSERT ON filedock_trash BEGIN
    UPDATE filedock_users SET used_bytes = used_bytes + new.total_size WHERE id = new.uploaded_by;
END;
CREATE TRIGGER filedock_trash_reowned AFTER UPDATE OF uploaded_by ON filedock_trash BEGIN
    UPDATE filedock_users SET used_bytes = used_bytes - old.total_size WHERE id = old.uploaded_by;
    UPDATE filedock_users SET used_bytes = used_bytes + new.total_size WHERE id = new.uploaded_by;
END;
CREATE TRIGGER filedock_trash_removed AFTER DELETE ON filedock_trash BEGIN
    UPDATE filedock_users SET used_bytes = used_bytes - old.total_size WHERE id = old.uploaded_by;
END;

-- file is no foreign key, because the file may be in the trash.
CREATE TABLE filedock_versions (
    seq               INTEGER PRIMARY KEY AUTOINCREMENT,
    id                TEXT NOT NULL UNIQUE,
    file              TEXT NOT NULL,
    storage           TEXT NOT NULL,
    key               TEXT NOT NULL,
    folded            TEXT NOT NULL,
    filename_download TEXT NOT NULL,
    type              TEXT,
    charset           TEXT,
    filesize          INTEGER NOT NULL,
    sha256            TEXT NOT NULL,
    uploaded_by       TEXT REFERENCES filedock_users (id) ON DELETE SET NULL,
    uploaded_on       INTEGER,
    replaced_by       TEXT REFERENCES filedock_users (id) ON DELETE SET NULL,
    replaced_on       INTEGER NOT NULL,
    width             INTEGER,
    height            INTEGER,
    duration          INTEGER,
    metadata          TEXT
) STRICT;
CREATE INDEX filedock_versions_file ON filedock_versions (file);
CREATE INDEX filedock_versions_key ON filedock_versions (folded);

-- Writes take turns, so the order of the ids is the order of the commits.
CREATE TABLE filedock_events (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    type       TEXT NOT NULL,
    created_on INTEGER NOT NULL,
    data       TEXT NOT NULL
) STRICT;

-- An event that a webhook has yet to accept. It is a copy, because it may outlast
-- the event. due_on is null once the attempts have been given up.
CREATE TABLE filedock_deliveries (
    webhook    TEXT NOT NULL,
    event      INTEGER NOT NULL,
    type       TEXT NOT NULL,
    created_on INTEGER NOT NULL,
    data       TEXT NOT NULL,
    attempts   INTEGER NOT NULL,
    due_on     INTEGER,
    error      TEXT NOT NULL,
    PRIMARY KEY (webhook, event)
) STRICT, WITHOUT ROWID;
CREATE INDEX filedock_deliveries_due ON filedock_deliveries (webhook, due_on, event);
CREATE INDEX filedock_deliveries_created ON filedock_deliveries (created_on);
