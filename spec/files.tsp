using Http;

namespace Filedock;

model Annotation {
  type: string;
  value: unknown;
}

/** `size` and `sha256` are null for a thumbnail that has not been used yet. */
model DerivedFile {
  name: string;
  mime_type: string;
  size: integer | null;
  sha256: string | null;
  url: string;
  url_expires: time | null;
}

/** The fields that a client may set and gets back in the same form. */
model FileProperties {
  id?: id;
  storage?: string;

  /** Only an admin may change it. */
  filename_disk?: string | null;

  filename_download?: string;
  title?: string | null;
  type?: string | null;
  charset?: string | null;
  width?: integer | null;
  height?: integer | null;

  /** Milliseconds. */
  duration?: integer | null;

  embed?: string | null;
  description?: string | null;
  location?: string | null;
  metadata?: unknown;
  focal_point_x?: integer | null;
  focal_point_y?: integer | null;
  public?: boolean;

  /** A reversed domain name. */
  purpose?: string | null;

  annotations?: Annotation[] | null;
}

model FileInput {
  ...FileProperties;
  folder?: id | FolderInput | null;
  tags?: string[] | string | null;
  uploaded_on?: string | null;
}

/**
 * `fields` decides which are present, and aliases, functions and aggregates add
 * others. Those that Directus lacks come back only when named.
 */
model FileRecord {
  ...FileProperties;
  folder?: id | Folder | null;
  tags?: string[] | null;
  filesize?: integer | null;
  uploaded_by?: id | User | null;
  modified_by?: id | User | null;
  created_on?: time;
  modified_on?: time;
  uploaded_on?: time | null;
  tus_id?: null;
  tus_data?: null;
  sha256?: string | null;
  thumbhash?: string | null;
  has_preview?: boolean;
  complete?: boolean;
  kind?: "image" | "other";
  total_size?: integer;

  /** Sort by this to get titles in the order that people expect. Its value may change between releases. */
  title_order?: string;

  source?: {
    id: id;
    name: string;
  } | null;
  url?: string | null;
  url_expires?: time | null;
  url_permanent?: string | null;
  url_short?: string | null;
  file_token_read?: string | null;
  file_token?: string | null;
  derived_files?: Record<DerivedFile>;
}

/** Any field of a file can also be a text part. Each applies to the next file. */
model UploadForm {
  data?: HttpPart<FileInput>[];
  file: HttpPart<Http.File>[];

  /** Attaches to the file before it. */
  `derived[KEY]`?: HttpPart<Http.File>[];
}

model FormBody {
  @header contentType: "multipart/form-data";
  @multipartBody body: UploadForm;
}

/** The body is the file. */
model FileBody {
  @query filename?: string;
  @header("Content-Disposition") disposition?: string;

  /** RFC 9530, with sha-256 or sha-512. */
  @header("Content-Digest") digest?: string;

  @bodyRoot file: Http.File;
}

model OnFile {
  @path id: id;
  @query file_token?: string;
}

model ImportRequest {
  url: url;

  /** With the id of an existing file, that file is replaced. */
  data?: FileInput;

  options?: {
    filterMimeType?: string[];
  };
}

model ImportJob {
  id: id;

  /** Where to ask for this job. */
  url: string;

  status: "queued" | "running" | "done" | "failed";
  attempts: integer;
  created_on: time;
  bytes_received: integer;
  bytes_total: integer | null;
  file: FileRecord | null;

  /** That of the latest attempt. */
  error: ErrorEntry | null;
}

@route("/files")
@tag("Files")
interface Files extends Collection<FileRecord, FileInput, ToTrash> {
  @sharedRoute @post upload(...Selection, ...FormBody): Written<FileRecord>;

  @sharedRoute @post createRecord(...Selection, @body body: FileInput): Written<FileRecord>;

  @sharedRoute @post uploadBody(...Selection, ...FileBody): Written<FileRecord>;

  @route("import") @post importURL(
    ...Selection,

    /** `respond-async` asks for a job. */
    @header("Prefer") prefer?: string,

    @body body: ImportRequest,
  ): Written<FileRecord> | {
    @statusCode status: 202;
    @header("Location") location: string;
    @body body: One<ImportJob>;
  };

  @route("import/{id}") @get readImport(@path id: id, ...Selection): One<ImportJob> | Failure;

  /** Stops a job that has not ended, and forgets it. */
  @route("import/{id}")
  @delete
  cancelImport(@path id: id): Removed;

  @get retrieve(...OnFile, ...Selection): OneAnswer<FileRecord>;

  @sharedRoute
  @patch(#{ implicitOptionality: false })
  update(...OnFile, ...Selection, @body body: FileInput): Written<FileRecord>;

  @sharedRoute
  @patch(#{ implicitOptionality: false })
  replace(...OnFile, ...Selection, ...FormBody): Written<FileRecord>;

  @sharedRoute @put updateByPut(...OnFile, ...Selection, @body body: FileInput): Written<FileRecord>;

  @sharedRoute @put replaceByPut(...OnFile, ...Selection, ...FormBody): Written<FileRecord>;

  @delete delete(...OnFile, ...ToTrash): Removed;

  @route("{id}/content") @get readContent(...OnFile, ...Download, ...Transformation): Contents;

  @route("{id}/content") @put putContent(...OnFile, ...Selection, ...FileBody): Written<FileRecord>;

  @route("{id}/content/{key}") @get readDerived(...OnFile, @path key: string, ...Download): Contents;

  @route("{id}/content/{key}") @put putDerived(...OnFile, @path key: string, ...Selection, ...FileBody): Written<FileRecord>;

  @route("{id}/content/{key}") @post postDerived(...OnFile, @path key: string, ...Selection, ...FileBody): Written<FileRecord>;

  /** Ends both of the file's tokens, and its signed links. */
  @route("{id}/tokens")
  @delete
  revokeTokens(...OnFile): Removed;
}

/** The tags of the files that the caller may read, the most used first. */
@route("/tags")
@tag("Files")
@get
op listTags(
  /** The text that a tag must start with, in any letter case. */
  @query search?: string,

  /** A JSON filter of the files. */
  @query filter?: string,

  @query limit?: int32,
): ManyAnswer<{
  tag: string;
  count: integer;
}>;
