warn-as-error: true
emit: ["@typespec/openapi3"]
options:
  "@typespec/openapi3":
    emitter-output-dir: "{project-root}/../handlers"
    output-file: openapi.json
    file-type: json
    openapi-versions: ["3.1.0"]
    seal-object-schemas: false
