using Http;

namespace Filedock;

model Health {
  status: "ok" | "error";
  releaseId?: string;
  serviceId?: string;

  /** Shown to admins. */
  checks?: Record<{
    status: "ok" | "error";
    componentType: string;
    observedValue: float64;
    observedUnit: string;
    output?: string;
  }[]>;
}

/** The public gets only `project`. */
model ServerInfo {
  project: {
    project_name: string;
  };
  version?: string;
  imageEngine?: string;

  /** The formats that a transformation can give. */
  imageFormats?: string[];

  /** The kinds of file that can have a preview on this machine. */
  previews?: ("picture" | "video" | "audio" | "pdf" | "svg" | "jxl" | "raw")[];

  /** The outside programs that were found, such as `ffmpeg`. */
  tools?: string[];

  /** Whether `/assets` takes any transformation, only presets, or only the system presets. */
  transformMode?: "all" | "presets" | "none";

  files?: {
    mimeTypeAllowList: string[] | null;
    maxUploadSize: integer;

    /** Seconds for which a file stays in the trash. */
    trashTTL: integer;

    /** How many earlier contents a replace keeps. */
    versions: integer;

    /** Seconds for which a signed link works by default. */
    urlTTL: integer;

    /** The largest `url_ttl`. */
    urlMaxTTL: integer;
  };
  uploads?: {
    tus: boolean;
    chunkSize: integer;
  };
  queryLimit?: {
    default: integer;
    max: integer;
  };

  /** What the caller may do to some item at least, such as `files:create`. */
  allowed?: string[];

  /** The roles that a user can be given. Shown to admins. */
  roles?: string[];
}

@route("/server")
@tag("Server")
interface Server {
  @route("ping") @get ping(): "pong" | Failure;

  @route("health")
  @get
  health(): {
    @statusCode status: 200 | 503;
    @header contentType: "application/health+json";
    @body body: Health;
  } | Failure;

  @route("info") @get info(): One<ServerInfo> | Failure;

  /** This description. */
  @route("specs/oas")
  @get
  specification(): Body<Record<unknown>> | Failure;
}

/** Prometheus's text format. It takes an admin's token, or one of `METRICS_TOKENS`. */
@route("/metrics")
@tag("Server")
@get
op metrics(): {
  @header contentType: "text/plain";
  @body body: string;
} | Failure;
