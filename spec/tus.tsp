using Http;

namespace Filedock;

model TusVersion {
  @header("Tus-Resumable") version: "1.0.0";
}

model TusState<Status> {
  @statusCode status: Status;
  @header("Upload-Offset") offset: int64;

  /** The file exists once the offset has reached the length. A partial upload has none. */
  @header("Directus-File-Id") file?: id;

  @header("Upload-Expires") expires?: string;
}

/** Resumable uploads by tus 1.0. OPTIONS lists the extensions and the largest size. */
@route("/files/tus")
@tag("Resumable uploads")
interface Tus {
  @post create(
    ...TusVersion,

    /** Required, unless the length is deferred or the upload is a final one. */
    @header("Upload-Length") length?: int64,

    /** A later chunk declares the length. */
    @header("Upload-Defer-Length") deferLength?: "1",

    /** `partial`, or `final;` and the URLs of up to 1,000 complete partial uploads, with spaces between them. */
    @header("Upload-Concat") concat?: string,

    /** The fields of a file. With the id of an existing one, that file is replaced. */
    @header("Upload-Metadata") metadata?: string,
  ): {
    ...TusState<201>;
    @header("Location") location: string;
  } | Failure;

  @head state(@path id: id, ...TusVersion): {
    ...TusState<200>;
    @header("Upload-Length") length?: int64;
    @header("Upload-Defer-Length") deferLength?: "1";
    @header("Upload-Concat") concat?: string;

    /** As it was sent, with the file's `id` added unless the upload is a partial one. */
    @header("Upload-Metadata") metadata?: string;
  } | Failure;

  @patch(#{ implicitOptionality: false })
  append(
    @path id: id,
    ...TusVersion,
    @header("Upload-Offset") offset: int64,

    /** Declares a deferred length. */
    @header("Upload-Length") length?: int64,

    @header contentType: "application/offset+octet-stream",
    @body chunk: bytes,
  ): TusState<204> | Failure;

  @delete terminate(@path id: id, ...TusVersion): Removed;
}
