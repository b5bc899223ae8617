FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN make build VERSION="$VERSION"

FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends libvips42 ffmpeg fonts-wqy-microhei ca-certificates curl && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home filedock && install -d -o filedock /data
COPY --from=build /src/bin/filedock /usr/local/bin/
USER 10001
# The default paths are ./data/..., and ./config.yaml.
WORKDIR /
VOLUME /data
ENV HOST=0.0.0.0 PORT=8055
EXPOSE 8055
HEALTHCHECK CMD curl -fsS "http://127.0.0.1:$PORT/server/ping"
ENTRYPOINT ["filedock"]
