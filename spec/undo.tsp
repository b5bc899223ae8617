using Http;

namespace Filedock;

model ToTrash {
  /** If present and not `false`, the files go to the trash. The default is `FILES_TRASH`. */
  @query trash?: string;
}

/** It has none of the computed fields, such as links and tokens. */
model TrashedFile {
  ...FileRecord;
  deleted_on?: time;
  deleted_by?: id | User | null;
}

/** A caller reaches only the files that they may both read and delete. */
@route("/trash")
@tag("Trash")
interface Trash {
  @OpenAPI.extension("x-search", "Picked")
  @get
  list(...Listing): ManyAnswer<TrashedFile>;

  @get retrieve(@path id: id, ...Selection): OneAnswer<TrashedFile>;

  /** Brings files back with the same ids. One whose folder is gone goes to the root. */
  @route("restore")
  @post
  restore(...Selection, @body body: id[] | Picked): Written<FileRecord>;

  /** Removes files and their bytes for good. */
  @delete purgeMany(@body body: id[] | Picked): Removed;

  @delete purge(@path id: id): Removed;

  /** Moves trashed files to another storage location. For admins. */
  @patch(#{ implicitOptionality: false })
  move(
    ...Selection,
    @body body: {
      ...Picked;
      data: {
        storage: string;
      };
    },
  ): Written<TrashedFile>;
}

/** Contents that a file had before a replace. */
model Version {
  id: id;
  filename_download: string;
  type: string | null;
  filesize: integer;
  sha256: string;
  uploaded_by: id | null;
  uploaded_on: time | null;
  replaced_by: id | null;
  replaced_on: time;
}

/** Only a caller who may read and update the file reaches its versions. */
@route("/files/{id}/versions")
@tag("Versions")
interface Versions {
  /** Newest first. */
  @get list(...OnFile): Many<Version> | Failure;

  @route("{version}/content") @get read(...OnFile, @path version: id, ...Download, ...Transformation): Contents;

  /** Makes the version current. The contents that were current become the newest version. */
  @route("{version}/restore")
  @post
  restore(...OnFile, @path version: id, ...Selection): Written<FileRecord>;

  @route("{version}") @delete delete(...OnFile, @path version: id): Removed;
}
