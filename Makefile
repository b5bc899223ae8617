VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS := -X filedock/internal/app.version=$(VERSION)

LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)

APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := .tools/apidiff-$(APIDIFF_VERSION)
PUBLIC_PACKAGES := ./handlers/... ./metadata/... ./models/... ./query/... ./storage/...

S3_VERSION := v1.8.0

# Ubuntu 22.04's, the one that refuses reserved colour tags, and a current one.
OTHER_FFMPEGS := .tools/ffmpeg-4.4 .tools/ffmpeg-7.1 .tools/ffmpeg-9.0

# The subjects whose servers can use another database and storage.
SERVER_TESTS := $(addprefix ./tests/,api images commands crash manual page release)

FUZZTIME ?= 20s

# No build needs a tag: the binary loads libvips when it finds it. The tag "vips" is
# accepted, and does nothing.
TAGS ?=
DIST_TAGS ?=
DIST = filedock-$(or $(VERSION),development)-$(shell go env GOOS)-$(shell go env GOARCH)$(addprefix -,$(DIST_TAGS))

.PHONY: build dist test test-directus lint api-check api-record bench fuzz spec packages

build:
	go build -tags '$(TAGS)' -trimpath -ldflags '$(LDFLAGS)' -o bin/filedock .

dist:
	rm -rf dist/$(DIST)
	go build -tags '$(DIST_TAGS)' -trimpath -ldflags '-s $(LDFLAGS)' -o dist/$(DIST)/filedock .
	cp -R README.md LICENSE config.yaml docs dist/$(DIST)
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Dir}}{{end}}{{end}}' . | sort -u | while read -r module; do \
		find "$$module" -maxdepth 2 -type f \( -iname 'licen[cs]e*' -o -name 'NOTICE*' -o -name 'COPYING*' \) ! -name '*.go' | while read -r file; do \
			printf '\n==> %s <==\n\n' "$${file#*/pkg/mod/}"; cat "$$file"; \
		done; \
	done >dist/$(DIST)/THIRD-PARTY-LICENSES
	tar -czf dist/$(DIST).tar.gz -C dist $(DIST)
	packaging/build-deb dist/$(DIST) '$(VERSION)' $$(go env GOOS GOARCH)
	rm -r dist/$(DIST)

# The tag "full" adds the tests that need more than Go and a C compiler. The first
# run has all of them, and requires libvips. The next two repeat on Postgres and S3,
# with the built-in image engine, the server's quick tests and the heavy ones that
# depend on those. The last measures memory, which the race detector would multiply.
test: packages .tools/versitygw $(OTHER_FFMPEGS) tests/clients/node_modules tests/page/node_modules tests/services/node_modules
	TEST_IMAGE_ENGINE=libvips go test -race -count=1 -timeout 40m -tags full ./...
	TEST_IMAGE_ENGINE=built-in TEST_ON_POSTGRES_AND_S3=1 go test -count=1 -timeout 20m $(SERVER_TESTS)
	TEST_IMAGE_ENGINE=built-in TEST_ON_POSTGRES_AND_S3=1 go test -count=1 -tags full -run 'Previews|JavaScriptClients' ./tests/images ./tests/clients
	go test -count=1 -tags full -run TestMemoryEstimates ./internal/imaging/pipeline

# TEST_DIRECTUS_START and TEST_DIRECTUS_PROJECT name the commands that start a real
# Directus and fill it. docs/architecture.md describes them.
test-directus: packages .tools/versitygw tests/page/node_modules
	go test -count=1 -p 1 -timeout 20m -tags directus ./tests/gateway/directus ./tests/gateway/studio

lint: packages api-check $(LINT) tests/page/node_modules
	tests/page/node_modules/.bin/tsc --checkJs -p internal/web
	go build ./...
	$(LINT) run --build-tags full,directus
	$(LINT) run

# Fails if a released name no longer works. apidiff exits with 0 even when it
# finds incompatible changes, so its output decides. See api/README.md.
api-check: $(APIDIFF)
	@status=0; for released in api/*.export; do \
		package=$$(head -n 1 $$released) && changes=$$($(APIDIFF) -incompatible $$released $$package) || exit 1; \
		if [ -n "$$changes" ]; then printf '%s breaks its released API:\n%s\n' "$$package" "$$changes"; status=1; fi; \
	done; exit $$status

# Records the current API as released. -trimpath keeps local paths out of the files.
api-record: $(APIDIFF)
	@set -e; packages=$$(go list $(PUBLIC_PACKAGES)); for package in $$(echo "$$packages" | grep -v /internal); do \
		GOFLAGS=-trimpath $(APIDIFF) -w api/$$(echo $${package#filedock/} | tr / -).export $$package; \
	done

# For example: make bench BENCH='-directus http://127.0.0.1:8056'. BENCH=-help lists the options.
bench: .tools/versitygw
	@tests/install-packages bench
	$(MAKE) build
	go run ./tests/bench $(BENCH)

# Writes handlers/openapi.json, which is committed so that a build needs no Node.
spec: packages spec/node_modules
	cd spec && npx tsp compile .

packages:
	@tests/install-packages

fuzz:
	@set -e; for package in $$(grep -rl --include='*_test.go' '^func Fuzz' . | xargs -n1 dirname | sort -u); do \
		for target in $$(go test $$package -list '^Fuzz' | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test $$package -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 100x; \
		done; \
	done

$(LINT):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv .tools/golangci-lint $@

$(APIDIFF):
	GOBIN=$(CURDIR)/.tools go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv .tools/apidiff $@

.tools/versitygw:
	GOBIN=$(CURDIR)/.tools go install github.com/versity/versitygw/cmd/versitygw@$(S3_VERSION)

.tools/ffmpeg-%:
	@command -v micromamba >/dev/null || { echo "Install micromamba, which fetches ffmpeg $* from conda-forge." >&2; exit 1; }
	micromamba create --yes --quiet --prefix $(CURDIR)/$@ --override-channels --channel conda-forge ffmpeg=$* || { rm -rf $@; exit 1; }

%/node_modules: %/package-lock.json
	cd $* && npm ci --no-audit --no-fund && touch node_modules
