# Every setting, at its default. The environment overrides this file: a
# variable's name is the path of keys in capitals, joined by "_", so db.filename
# is DB_FILENAME. See docs/settings.md.

host: 127.0.0.1 # Address to listen on; 0.0.0.0 for every interface
port: 8055 # Port to listen on; 0 picks a free one
public_url: # URL that clients use, or only its path; empty means the listening address
serve_app: true # Whether to serve the library page at /admin/
max_payload_size: 1mb # Largest JSON body or form field
max_batch_mutation: 25000 # Most items that one request may change
secret: # Signs tokens and links; empty means generated once and kept in the database
roles: {} # Extra roles, or changes to admin, editor, member, viewer and public
login_attempts: 10 # Failed logins allowed per account and IP address in 15 minutes
access_token_ttl: 15m # How long an access token lasts

refresh_token:
  ttl: 7d # How long a refresh token lasts
  cookie:
    name: directus_refresh_token # The name of the refresh token's cookie
    domain: # The cookie's domain; empty means this host alone
    same_site: lax # lax, strict or none
    secure: false # Always true when public_url is https

session_cookie:
  ttl: 1d # How long a session lasts without a refresh
  name: directus_session_token # The cookie's name
  domain: # The cookie's domain; empty means this host alone
  same_site: lax # lax, strict or none
  secure: false # Always true when public_url is https

directus:
  url: # For the gateway: where Directus itself listens
  token: # For the gateway: the static token with which it finds files
  accept_tokens: false # Whether to accept the access tokens of a Directus with the same secret
  roles: {} # Maps Directus role ids to Filedock role names

gateway:
  access_ttl: 30s # How long Directus's answers are remembered; 0 asks every time
  stale_ttl: 0 # How much longer known public files are served while Directus is down
  access_headers: [] # Request headers, such as Referer, that an extension of Directus checks before it sends an asset
  fill: false # Whether to fill in the duration, width and height of uploads

disk_cache:
  root: "" # The gateway's variants, or copies of those in buckets. If empty, ./data/cache
  size: 0 # The most that they may take. 0 is 1gb. Only the gateway uses the folder unless one of these is set

ip:
  trust_proxy: false # Whose X-Forwarded-For to believe: true (one proxy), a number of proxies, or a list of addresses, CIDR blocks, loopback, linklocal and uniquelocal
  custom_header: # A header to take the client's IP address from instead

rate_limiter:
  enabled: false # Whether to limit requests per IP address
  points: 50 # Requests in each period
  duration: 1 # The period, in seconds
  global:
    enabled: false # Whether to limit all clients together
    points: 1000 # Requests in each period
    duration: 1 # The period, in seconds

server:
  inactivity_timeout: 60s # How long a client, or the server of an imported URL, may stall before it is disconnected
  shutdown_timeout: 30s # How long requests get to finish after SIGTERM

log:
  level: info # trace, debug, info, warn, error, fatal or silent
  style: auto # raw is JSON, pretty is key=value, auto is pretty on a terminal

admin:
  email: admin@example.com # The admin that the first start creates
  password: # Empty means generated and printed once
  token: # Empty means generated and printed once

db:
  client: sqlite3 # sqlite3, or pg for Postgres
  filename: ./data/filedock.db # The SQLite file
  connection_string: # A Postgres URL, used instead of host, port, database, user and password
  host: localhost # The Postgres server, or the folder of its socket
  port: 5432 # Its port
  database: filedock # A database that exists, in UTF-8
  user: filedock # A user who may create tables in it
  password: # Their password
  search_path: # The schema for the tables, in its exact letter case; empty means the user's default
  ssl: false # Whether to require TLS with a valid certificate
  ssl__reject_unauthorized: true # false requires TLS but accepts any certificate
  ssl__ca: # The only certificate authority to trust, in PEM
  ssl__cert: # A client certificate, in PEM
  ssl__key: # Its unencrypted key, in PEM
  pool__min: 0 # Connections to Postgres that stay open when idle
  pool__max: 20 # Most connections from this server to Postgres

storage:
  locations: [local] # Names of the locations; the first is the default
  local:
    driver: local # local, s3 or azure
    root: ./data/uploads # The folder that holds the files
  # cloud:
  #   driver: s3
  #   bucket: # Required
  #   root: # A prefix for every key
  #   key: # Set together with secret; empty means the AWS environment variables, credentials file or instance role
  #   secret:
  #   region: # Empty means looked up from the service
  #   endpoint: s3.amazonaws.com # A host or a URL
  #   force_path_style: false # Whether the bucket goes in the path, not the host
  #   virtual_hosted_style: false # Whether the bucket goes in the host name, on any service
  #   acl: # A canned ACL for new objects
  #   server_side_encryption: # AES256 or aws:kms
  #   server_side_encryption_kms_key_id: # The key for aws:kms, which it makes the default
  #   part_size: 16mb # Size of each part of a multipart upload; an upload holds two in memory
  #   redirect: false # Whether downloads go to a presigned URL
  # blobs:
  #   driver: azure
  #   container_name: # Required
  #   account_name: # Required
  #   account_key: # Required
  #   endpoint: # Empty means <account_name>.blob.core.windows.net
  #   root, part_size and redirect are as for s3

files:
  max_upload_size: 1tb # Largest file
  max_upload_parts: 10000 # Most parts, files and fields alike, in one form
  mime_type_allow_list: ["*/*"] # Types that may be stored, such as image/*
  trash: false # Whether DELETE moves files to the trash unless it has ?trash=false
  trash_ttl: 30d # How long a file stays in the trash
  versions: 0 # How many earlier contents a replace keeps

events:
  enabled: false # Whether to keep the event log. Any webhook turns it on too
  ttl: 7d # How long events can be read

webhooks: [] # Each with a url, a secret (whsec_...) and, if wanted, events and a previous_secret
webhook:
  timeout: 10s # How long a receiver may take to answer
  max_attempts: 36 # Attempts at one delivery; the default lasts about a day

file_metadata_allow_list: ["*"] # Metadata to keep: *, none, sections such as exif, names such as ifd0.Make

import:
  ip_allow_list: [] # Non-public addresses, blocks or ranges to allow
  ip_deny_list: [] # Addresses to refuse even if public or allowed
  max_redirects: 10 # Most redirects to follow
  max_concurrent: 4 # Jobs that this server runs at once; 0 leaves them to other servers
  max_attempts: 5 # Most attempts at one job
  retry_delay: 5s # Delay before a job's first retry; each later delay is four times as long, up to an hour

tus:
  enabled: true # Whether /files/tus takes resumable uploads
  chunk_size: 8mb # The chunk size that /server/info suggests to clients
  upload_expiration: 1d # How long an unfinished upload is kept after its last byte

metrics_tokens: [] # Tokens that grant access to /metrics only

assets:
  cache_ttl: 30d # How long a browser may keep an asset
  public_cache_ttl: 0 # How long a CDN may keep a file with public: true; with 0 it asks each time
  url_ttl: 1h # How long a signed link lasts
  url_max_ttl: 7d # Longest link lifetime that a client may ask for
  presets: {} # Named transformations, such as card: {width: 400, height: 300, format: auto}
  variants_per_file: 100 # Most variants (cached transformations) kept per file
  archive_max_entries: 100000 # Most files and folders in one zip
  transform:
    mode: all # all, presets (only the key parameter), or none (only the system presets)
    engine: auto # auto (libvips if it is installed), libvips, or built-in
    max_concurrent: 0 # Transformations at once; 0 means one per CPU, and a spare
    max_queue: 500 # Most transformations that may wait; further requests get a 503
    max_operations: 5 # Most entries in the transforms parameter
    image_max_dimension: 65500 # Longest side of a source
    image_max_output_dimension: 0 # Longest side of a result; 0 means no limit, or in the gateway, Directus's default
    max_source_pixels: 268402689 # Most pixels in a source, over all its frames
    max_output_pixels: 50000000 # Most pixels in a result, over all its frames
    timeout: 30s # How long one transformation may run
    max_memory: 0 # Memory for all transformations at once, such as 2gb; 0 means half of the container's or machine's
    master_cache_size: 256mb # Temporary files of decoded pictures, from which further sizes are made; 0 keeps none

query:
  limit_default: 100 # Rows returned when a request gives no limit; -1 for all
  limit_max: -1 # Highest limit that a client may ask for; -1 for none
  timeout: 10s # How long a query may run

cors:
  enabled: false # Whether browsers on other origins may call the API
  origin: false # true reflects any origin; or *, or a list of origins and regex:PATTERN
  methods: [GET, POST, PUT, PATCH, DELETE, SEARCH] # Access-Control-Allow-Methods
  allowed_headers: [Content-Type, Authorization] # Access-Control-Allow-Headers
  exposed_headers: [Content-Range] # Access-Control-Expose-Headers
  credentials: true # Whether to send Access-Control-Allow-Credentials
  max_age: 18000 # Seconds for which a browser may cache a preflight response
