using Http;

namespace Filedock;

model Download {
  /** If present, the answer is an attachment. */
  @query download?: string;

  /** With `signature`, the parts of a signed link. */
  @query expires?: int64;

  @query signature?: string;
  @header("Range") range?: string;
  @header("If-None-Match") ifNoneMatch?: string;
}

model Transformation {
  @query key?: string;
  @query width?: int32;
  @query height?: int32;
  @query fit?: "cover" | "contain" | "inside" | "outside" | "fill";
  @query withoutEnlargement?: boolean;
  @query quality?: int32;
  @query format?: "auto" | "jpg" | "png" | "webp" | "avif" | "tiff" | "gif";
  @query focal_point_x?: int32;
  @query focal_point_y?: int32;

  /** If present and not `false`, the answer is a still picture of the file. */
  @query preview?: string;

  /** With `preview`, the second of a video. */
  @query time?: float64;

  /** With `preview`, the page of a PDF, from 1. */
  @query page?: int32;

  /** A JSON list of operations. */
  @query transforms?: string;
}

model Bytes {
  @statusCode status: 200 | 206;
  @header("ETag") etag?: string;
  @header("Content-Disposition") disposition: string;
  @bodyRoot file: Http.File;
}

model Redirect {
  @statusCode status: 302;
  @header("Location") location: url;
}

/** A location with `REDIRECT` sends the client to a presigned URL. */
alias Contents = Bytes | Redirect | NotModifiedResponse | Failure;

model Zip is Http.File<"application/zip">;

@tag("Assets")
interface Assets {
  @route("/assets/{id}") @get read(...OnFile, ...Download, ...Transformation): Contents;

  @route("/assets/{id}/{filename}") @get readAs(...OnFile, @path filename: string, ...Download, ...Transformation): Contents;

  /** The body may also be an HTML form with a field `ids` for each file. */
  @route("/assets/files") @post archiveFiles(ids: id[]): Zip | Failure;

  @route("/assets/folder/{id}") @post archiveFolder(@path id: id): Zip | Failure;

  /** A public file's `url_short`. The code may have an extension. */
  @route("/s/{code}")
  @get
  followShortLink(@path code: string): Redirect | Failure;
}
