using Http;

namespace Filedock;

union EventType {
  "files.upload",
  "files.create",
  "files.update",
  "files.delete",
  "files.restore",
  "folders.create",
  "folders.update",
  "folders.delete",
  "imports.done",
  "imports.failed",
}

/** This is also the body of a webhook's request. */
model Event {
  /** Ids rise in the order of the commits, and may skip numbers. */
  id: integer;

  type: EventType;
  timestamp: time;
  data: {
    /** The file, folder or import job. */
    id: id;

    /** Null for the public, the command line and the server itself. */
    user: id | null;

    /** The fields that an update or a replace changed. */
    fields: string[];

    /** Present if `files.delete` moved the file to the trash. */
    trashed?: true;

    /** The file that an import job made. */
    file?: id;

    /** The code of the error that ended an import job. */
    error?: string;
  };
}

model Webhook {
  id: string;

  /** The scheme and host of its URL. The rest is not shown, since it can hold a secret. */
  origin: string;

  events: EventType[];
  pending: integer;
  given_up: integer;

  /** Whether the receiver has answered 410. It is then sent nothing until a retry. */
  disabled: boolean;

  /** When sending goes on, if the receiver has asked for fewer requests. */
  paused_until: time | null;

  /** The oldest 100. */
  failures: {
    event: Event;
    attempts: integer;
    error: string;
    next_attempt: time | null;
  }[];
}

/** For admins. */
@route("/events")
@tag("Events")
interface Events {
  @get list(
    /** The id of the last event that was handled. Without it, the list starts at the oldest. */
    @query after?: int64,

    /** 100 by default. An answer has at most 1,000. */
    @query limit?: int32,
  ): {
    data: Event[];
    meta: {
      /** The id of the latest event, or 0. A consumer that wants only new events starts after it. */
      latest: integer;
    };
  } | Failure;

  @route("webhooks") @get listWebhooks(): Many<Webhook> | Failure;

  /** Sends failed deliveries again: all of them, or those of one webhook or of some events. Their webhooks are resumed, if paused or disabled. */
  @route("webhooks/retry")
  @post
  retry(
    @body body?: {
      webhook?: string;
      events?: integer[];
    },
  ): One<{
    queued: integer;
  }> | Failure;
}
