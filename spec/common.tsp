using Http;

namespace Filedock;

@format("uuid")
scalar id extends string;

/** UTC, with milliseconds. */
@pattern("^\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z$")
scalar time extends string;

@error
model Failure {
  /** Seconds to wait, with 429 and 503. */
  @header("Retry-After") retryAfter?: integer;

  @minItems(1)
  errors: ErrorEntry[];
}

model ErrorEntry {
  @minLength(1) message: string;
  extensions: {
    code: string;
    field?: string;
  };
}

/** What to return of each item. */
model Selection {
  /** Names, wildcards, relations and functions, separated by commas. */
  @query fields?: string;

  /** A JSON object of new names for fields. */
  @query `alias`?: string;

  /** A JSON object of parameters for relations. */
  @query deep?: string;

  /** A JSON filter. Bracket spelling works too. */
  @query filter?: string;

  @query search?: string;

  /** For files: words that must all occur, in any order and with or without accents. */
  @query words?: string;

  @query export?: "json" | "csv" | "csv_utf8" | "xml" | "yaml";

  /** Seconds for which the signed links in the answer last. */
  @query url_ttl?: int32;
}

/** Which items to return. */
model Listing {
  ...Selection;
  @query sort?: string;

  /** -1 is every item. */
  @query limit?: int32;

  @query offset?: int32;
  @query page?: int32;
  @query meta?: string;

  /** A JSON object of aggregates and their fields. */
  @query aggregate?: string;

  @query groupBy?: string;
}

model Counts {
  total_count?: integer;
  filter_count?: integer;
}

/** Items picked by id, or by the parameters of a list. */
model Picked {
  keys?: id[];
  query?: Record<unknown>;
}

model One<T> {
  data: T;
}

model Many<T> {
  data: T[];
  meta?: Counts;
}

/** The answer to `export`, other than JSON. */
model Export is Http.File<"text/csv" | "text/xml" | "text/yaml", string>;

/** `export=json` leaves out the envelope. */
model Exported<T> {
  ...T;
  data?: null;
}

alias OneAnswer<T> = Body<One<T> | Exported<T>> | Export | Failure;
alias ManyAnswer<T> = Body<Many<T> | T[]> | Export | Failure;

/** A write whose result the caller cannot read answers 204. */
alias Written<T> = Body<One<T> | Many<T>> | NoContentResponse | Failure;

alias Removed = NoContentResponse | Failure;

interface Collection<Item, Input, DeleteOptions extends {} = {}> {
  @OpenAPI.extension("x-search", "Picked")
  @get
  list(...Listing): ManyAnswer<Item>;

  @patch(#{ implicitOptionality: false })
  updateMany(
    ...Selection,
    @body body: Input[] | {
      ...Picked;
      data: Input;
    },
  ): Written<Item>;

  @delete deleteMany(...DeleteOptions, @body body: id[] | Picked): Removed;
}
