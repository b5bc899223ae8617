# Put ADMIN_PASSWORD, POSTGRES_PASSWORD and S3_SECRET in a file named .env, then run
# docker compose up, and open http://localhost:8055.
services:
  filedock:
    build: .
    ports: ["127.0.0.1:8055:8055"]
    environment:
      PUBLIC_URL: ${PUBLIC_URL:-http://localhost:8055}
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set it in .env}
      DB_CLIENT: pg
      DB_HOST: postgres
      DB_DATABASE: filedock
      DB_USER: filedock
      DB_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      STORAGE_LOCATIONS: cloud
      STORAGE_CLOUD_DRIVER: s3
      STORAGE_CLOUD_ENDPOINT: http://s3:7070
      STORAGE_CLOUD_REGION: us-east-1
      STORAGE_CLOUD_BUCKET: files
      STORAGE_CLOUD_KEY: filedock
      STORAGE_CLOUD_SECRET: ${S3_SECRET:?set it in .env}
    depends_on:
      postgres: {condition: service_healthy}
      s3: {condition: service_started}
    restart: unless-stopped
    # Longer than SERVER_SHUTDOWN_TIMEOUT, so that uploads can finish.
    stop_grace_period: 35s

  postgres:
    image: postgres:15-bookworm
    environment:
      POSTGRES_USER: filedock
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, filedock]
      interval: 2s
      retries: 30
    restart: unless-stopped

  # It serves each folder at the top of its volume as a bucket. It confirms a write
  # without syncing it to disk, so a power cut can lose the latest uploads. For files
  # that matter, use another store: see "S3 services" in docs/storage.md.
  s3:
    image: versity/versitygw:v1.8.0
    command: [--port, ":7070", posix, /buckets]
    environment:
      ROOT_ACCESS_KEY: filedock
      ROOT_SECRET_KEY: ${S3_SECRET:?set it in .env}
    volumes: ["files:/buckets/files"]
    restart: unless-stopped

volumes:
  database:
  files:
