using Http;

namespace Filedock;

model TusVersion {
  @header("Tus-Resumable") version: "1.0.0";
}

model TusState<Status> {
  @statusCode status: Status;
  @header("Upload-Offset") offset: int64;

  /** The file exists once the offset has reached the length. */
  @header("Directus-File-Id") file: id;

  @header("Upload-Expires") expires?: string;
}

/** Resumable uploads by tus 1.0. OPTIONS lists the extensions and the largest size. */
@route("/files/tus")
@tag("Resumable uploads")
interface Tus {
  @post create(
    ...TusVersion,
    @header("Upload-Length") length: int64,

    /** The fields of a file. With the id of an existing one, that file is replaced. */
    @header("Upload-Metadata") metadata?: string,
  ): {
    ...TusState<201>;
    @header("Location") location: string;
  } | Failure;

  @head state(@path id: id, ...TusVersion): {
    ...TusState<200>;
    @header("Upload-Length") length: int64;
    @header("Upload-Metadata") metadata?: string;
  } | Failure;

  @patch(#{ implicitOptionality: false })
  append(
    @path id: id,
    ...TusVersion,
    @header("Upload-Offset") offset: int64,
    @header contentType: "application/offset+octet-stream",
    @body chunk: bytes,
  ): TusState<204> | Failure;

  @delete terminate(@path id: id, ...TusVersion): Removed;
}
