-- Times are milliseconds since 1970, UTC.

CREATE TABLE filedock_users (
    id            TEXT NOT NULL PRIMARY KEY,
    first_name    TEXT,
    last_name     TEXT,
    email         TEXT NOT NULL,
    email_folded  TEXT NOT NULL UNIQUE,
    password_hash TEXT,
    location      TEXT,
    title         TEXT,
    description   TEXT,
    avatar        TEXT REFERENCES filedock_files (id) ON DELETE SET NULL,
    language      TEXT,
    status        TEXT NOT NULL,
    role          TEXT NOT NULL,
    last_access   INTEGER,
    used_bytes    INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX filedock_users_avatar ON filedock_users (avatar) WHERE avatar IS NOT NULL;

CREATE TABLE filedock_tokens (
    id         TEXT NOT NULL PRIMARY KEY,
    hash       TEXT NOT NULL UNIQUE,
    owner      TEXT NOT NULL REFERENCES filedock_users (id) ON DELETE CASCADE,
    name       TEXT NOT NULL,
    scope      TEXT NOT NULL,
    created_on INTEGER NOT NULL
) STRICT;
CREATE INDEX filedock_tokens_owner ON filedock_tokens (owner);

CREATE TABLE filedock_sessions (
    id           TEXT NOT NULL PRIMARY KEY,
    owner        TEXT NOT NULL REFERENCES filedock_users (id) ON DELETE CASCADE,
    refresh_hash TEXT NOT NULL UNIQUE,
    expires_on   INTEGER NOT NULL
) STRICT;
CREATE INDEX filedock_sessions_owner ON filedock_sessions (owner);
CREATE INDEX filedock_sessions_expiry ON filedock_sessions (expires_on);

CREATE TABLE filedock_values (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;

CREATE TABLE filedock_folders (
    id     TEXT NOT NULL PRIMARY KEY,
    name   TEXT NOT NULL,
    parent TEXT REFERENCES filedock_folders (id) ON DELETE SET NULL
) STRICT;
CREATE INDEX filedock_folders_parent ON filedock_folders (parent);

-- The long columns come last, so that reading the others follows no overflow pages.
CREATE TABLE filedock_files (
    seq                  INTEGER PRIMARY KEY AUTOINCREMENT,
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
    location             TEXT,
    tags                 TEXT,
    search_text          TEXT NOT NULL,
    description          TEXT,
    embed                TEXT,
    derived              TEXT,
    annotations          TEXT,
    metadata             TEXT
) STRICT;
-- Without regard to case or location: two names that a disk takes for one
-- would let the removal of one file destroy another.
CREATE UNIQUE INDEX filedock_files_disk ON filedock_files (disk_folded);
CREATE INDEX filedock_files_thumbhash_due ON filedock_files (seq) WHERE thumbhash_due;
CREATE UNIQUE INDEX filedock_files_short_code ON filedock_files (short_code) WHERE short_code IS NOT NULL;
CREATE INDEX filedock_files_sha256 ON filedock_files (sha256) WHERE sha256 IS NOT NULL;
CREATE INDEX filedock_files_title ON filedock_files (title);
CREATE INDEX filedock_files_uploaded ON filedock_files (uploaded_on);
CREATE INDEX filedock_files_created ON filedock_files (created_on);
CREATE INDEX filedock_files_modified ON filedock_files (modified_on);
CREATE INDEX filedock_files_folder ON filedock_files (folder, id);
CREATE INDEX filedock_files_folder_uploaded ON filedock_files (folder, uploaded_on);
CREATE INDEX filedock_files_folder_created ON filedock_files (folder, created_on);
CREATE INDEX filedock_files_uploader ON filedock_files (uploaded_by, uploaded_on);

CREATE TABLE filedock_file_tags (
    file   INTEGER NOT NULL REFERENCES filedock_files (seq) ON DELETE CASCADE,
    tag    TEXT NOT NULL,
    folded TEXT NOT NULL,
    PRIMARY KEY (file, tag)
) STRICT, WITHOUT ROWID;
CREATE INDEX filedock_file_tags_folded ON filedock_file_tags (folded, file);

-- The index stores no text. To drop a row's terms it reads them from this view.
CREATE VIEW filedock_file_terms AS
    SELECT seq AS rowid,
           filedock_terms(concat_ws(char(31), search_text, filesize, width, height, duration, focal_point_x, focal_point_y)) AS terms
    FROM filedock_files;
CREATE VIRTUAL TABLE filedock_file_search USING fts4(terms, content=filedock_file_terms, matchinfo=fts3);
-- Merge a little at each write, instead of stalling one write for a large merge.
INSERT INTO filedock_file_search (filedock_file_search) VALUES ('automerge=8');

CREATE TABLE filedock_counts (
    name  TEXT NOT NULL PRIMARY KEY,
    total INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO filedock_counts VALUES ('files', 0);
CREATE TRIGGER filedock_files_added AFTER INSERT ON filedock_files BEGIN
    UPDATE filedock_counts SET total = total + 1 WHERE name = 'files';
    UPDATE filedock_users SET used_bytes = used_bytes + new.total_size WHERE id = new.uploaded_by;
END;
CREATE TRIGGER filedock_files_resized AFTER UPDATE OF total_size, uploaded_by ON filedock_files BEGIN
    UPDATE filedock_users SET used_bytes = used_bytes - old.total_size WHERE id = old.uploaded_by;
    UPDATE filedock_users SET used_bytes = used_bytes + new.total_size WHERE id = new.uploaded_by;
END;
CREATE TRIGGER filedock_files_removed AFTER DELETE ON filedock_files BEGIN
    UPDATE filedock_counts SET total = total - 1 WHERE name = 'files';
    UPDATE filedock_users SET used_bytes = used_bytes - old.total_size WHERE id = old.uploaded_by;
END;

CREATE TABLE filedock_loose_objects (
    storage TEXT NOT NULL,
    key     TEXT NOT NULL,
    folded  TEXT NOT NULL,
    holder  TEXT NOT NULL,
    PRIMARY KEY (storage, key)
) STRICT, WITHOUT ROWID;
CREATE INDEX filedock_loose_objects_key ON filedock_loose_objects (folded);

CREATE TABLE filedock_variants (
    file       TEXT NOT NULL REFERENCES filedock_files (id),
    name       TEXT NOT NULL,
    storage    TEXT NOT NULL,
    key        TEXT NOT NULL,
    type       TEXT NOT NULL,
    sha256     TEXT NOT NULL,
    created_on INTEGER NOT NULL,
    PRIMARY KEY (file, name)
) STRICT, WITHOUT ROWID;

-- An owner is '' for the public, and so is no foreign key.
CREATE TABLE filedock_resumables (
    id         TEXT NOT NULL PRIMARY KEY,
    owner      TEXT NOT NULL,
    token      TEXT NOT NULL,
    file       TEXT NOT NULL,
    replaces   INTEGER NOT NULL,
    metadata   TEXT NOT NULL,
    storage    TEXT NOT NULL,
    length     INTEGER NOT NULL,
    received   INTEGER NOT NULL,
    parts      INTEGER NOT NULL,
    writer     TEXT NOT NULL,
    finished   INTEGER NOT NULL,
    expires_on INTEGER NOT NULL
) STRICT;
CREATE INDEX filedock_resumables_owner ON filedock_resumables (owner) WHERE NOT finished;
CREATE INDEX filedock_resumables_expiry ON filedock_resumables (expires_on);

CREATE TABLE filedock_resumable_parts (
    resumable TEXT NOT NULL REFERENCES filedock_resumables (id),
    number    INTEGER NOT NULL,
    storage   TEXT NOT NULL,
    key       TEXT NOT NULL,
    PRIMARY KEY (resumable, number)
) STRICT, WITHOUT ROWID;

CREATE TABLE filedock_imports (
    id            TEXT NOT NULL PRIMARY KEY,
    owner         TEXT NOT NULL,
    token         TEXT NOT NULL,
    status        TEXT NOT NULL,
    holder        TEXT NOT NULL,
    attempts      INTEGER NOT NULL,
    created_on    INTEGER NOT NULL,
    due_on        INTEGER NOT NULL,
    received      INTEGER NOT NULL,
    length        INTEGER,
    file          TEXT,
    error_code    TEXT,
    error_message TEXT,
    request       TEXT NOT NULL
) STRICT;
CREATE INDEX filedock_imports_due ON filedock_imports (status, due_on);
CREATE INDEX filedock_imports_owner ON filedock_imports (owner, status);

CREATE TABLE filedock_origins (
    file        TEXT NOT NULL PRIMARY KEY REFERENCES filedock_files (id) ON DELETE CASCADE,
    source      TEXT NOT NULL,
    record      TEXT NOT NULL,
    contents    TEXT NOT NULL,
    modified_on INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE filedock_pauses (
    holder TEXT NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;
