using Http;

namespace Filedock;

model Profile {
  id?: id;
  first_name?: string | null;
  last_name?: string | null;
  email?: string;
  location?: string | null;
  title?: string | null;
  description?: string | null;
  language?: string | null;
  status?: "active" | "suspended" | "archived" | "draft" | "invited";
}

model UserInput {
  ...Profile;
  avatar?: id | null;
  role?: string;
  password?: string | null;

  /** A token of the admin's choosing. */
  token?: string | null;
}

model User {
  ...Profile;
  avatar?: id | FileRecord | null;
  role?: string | {
    id?: string;
    name?: string;
  };
  last_access?: time | null;

  /** Bytes. `available` is null without a quota. */
  storage?: {
    used: integer;
    available: integer | null;
  };
}

alias Scope = "files" | "upload";

model Token {
  id: id;
  name: string;
  scope: Scope;
  created_on: time;

  /** Shown only when the token is made. */
  token?: string;
}

model OnUser {
  /** A user's id, or `me`. */
  @path id: string;
}

@route("/users")
@tag("Users")
interface Users extends Collection<User, UserInput> {
  @post create(...Selection, @body body: UserInput | UserInput[]): Written<User>;
  @get retrieve(...OnUser, ...Selection): OneAnswer<User>;

  @patch(#{ implicitOptionality: false })
  update(...OnUser, ...Selection, @body body: UserInput): Written<User>;

  @delete delete(...OnUser): Removed;
  @route("{id}/tokens") @get listTokens(...OnUser): Many<Token> | Failure;
  @route("{id}/tokens") @post createToken(...OnUser, name: string, scope?: Scope): One<Token> | Failure;
  @route("{id}/tokens/{token}") @delete revokeToken(...OnUser, @path token: id): Removed;
}

alias Mode = "json" | "cookie" | "session";

/** The tokens that the mode does not put in a cookie. */
model Login {
  /** Milliseconds. */
  expires: integer;

  access_token?: string;
  refresh_token?: string;
}

model Renewal {
  refresh_token?: string;
  mode?: Mode;
}

@route("/auth")
@tag("Authentication")
interface Auth {
  @route("login") @post login(email: string, password: string, mode?: Mode): One<Login> | Failure;
  @route("refresh") @post refresh(@body body?: Renewal): One<Login> | Failure;
  @route("logout") @post logout(@body body?: Renewal): Removed;
}
