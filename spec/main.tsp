import "@typespec/http";
import "@typespec/openapi";
import "./common.tsp";
import "./files.tsp";
import "./undo.tsp";
import "./events.tsp";
import "./tus.tsp";
import "./folders.tsp";
import "./assets.tsp";
import "./users.tsp";
import "./server.tsp";

using Http;
using OpenAPI;

/**
 * The Directus files API, and Filedock's additions to it.
 *
 * Every GET also answers HEAD. An operation marked `x-search` also answers the
 * method SEARCH, which OpenAPI cannot describe, with a body of that schema.
 */
@service(#{ title: "Filedock" })
@info(#{ version: "1", license: #{ name: "MIT" } })
@useAuth(
  BearerAuth | ApiKeyAuth<ApiKeyLocation.query, "access_token"> | ApiKeyAuth<ApiKeyLocation.cookie, "directus_session_token"> | NoAuth
)
namespace Filedock;
