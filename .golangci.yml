version: "2"

run:
  timeout: 20m

linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - durationcheck
    - errorlint
    - forbidigo
    - gocognit
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^models\.Tx\.((Create|Update|Delete)(File|Folder)|(Trash|Restore)File|DeleteUser|RenumberUser)$
          msg: use changes.Writer, so that the change is observed
        - pattern: ^storage\.Adapter\.Delete$
          msg: only package objects removes stored bytes
    gocognit:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      # Close on a reader, and printing to a terminal.
      - std-error-handling
    rules:
      # A restore undoes its own writes before there is a database to track them.
      - path: ^(internal/(library/(changes|objects)|cli/backup)|models|storage|tests)/|_test\.go$
        linters: [forbidigo]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [filedock]
