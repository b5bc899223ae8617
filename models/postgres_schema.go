package models

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// chosenSchemaValue names the row in filedock_values that marks a schema as chosen
// by DB_SEARCH_PATH, so that tables made elsewhere later cannot displace it.
const chosenSchemaValue = "chosen_by_search_path"

// searchPaths holds what the settings say about the schema.
type searchPaths struct {
	// setting is [Options.SearchPath].
	setting string
	// inConnection is the connection string's search_path, in Postgres's syntax.
	inConnection string
	// wasRefused means that the connection could only be made without inConnection.
	wasRefused bool
}

type schemaChoice struct {
	// searchPath is in Postgres's syntax, or "" for the role's default.
	searchPath string
	// kept, if set, is the schema that holds the tables in place of the one asked for.
	kept string
	// needsMark means that the schema should get its chosenSchemaValue.
	needsMark bool
}

// choose picks the search path. Earlier releases went by the connection string
// alone, which folds names to lower case, and whose search_path a pooler may
// ignore. Tables that they made stay in use.
func (p searchPaths) choose(ctx context.Context, tx pgx.Tx) (schemaChoice, error) {
	wanted := cmp.Or(quoteSchemas(p.setting), p.inConnection)
	if wanted == "" {
		return schemaChoice{}, nil
	}
	former := p.inConnection
	if !p.wasRefused {
		if err := tx.QueryRow(ctx, "SELECT current_setting('search_path')").Scan(&former); err != nil {
			return schemaChoice{}, err
		}
	}
	old, err := firstSchema(ctx, tx, former)
	if err != nil {
		return schemaChoice{}, err
	}
	asked, err := firstSchema(ctx, tx, wanted)
	if err != nil {
		return schemaChoice{}, err
	}
	switch {
	case asked.isMarked || asked.name != "" && asked.name == old.name:
		return schemaChoice{searchPath: wanted}, nil
	// The second condition is a schema that CREATE SCHEMA itself folded to lower case.
	case old.hasTables || asked.name == "" && old.name != "" && strings.EqualFold(old.name, p.setting):
		return schemaChoice{searchPath: former, kept: old.name}, nil
	case asked.name == "":
		return schemaChoice{}, fmt.Errorf("DB_SEARCH_PATH: there is no schema %s that this role may use: create it, or grant USAGE on it", wanted)
	}
	return schemaChoice{searchPath: wanted, needsMark: true}, nil
}

// quoteSchemas quotes each name in a comma-separated list, unless it already is.
func quoteSchemas(list string) string {
	var names []string
	for name := range strings.SplitSeq(list, ",") {
		if name = strings.TrimSpace(name); strings.Contains(name, `"`) {
			names = append(names, name)
		} else if name != "" {
			names = append(names, pgx.Identifier{name}.Sanitize())
		}
	}
	return strings.Join(names, ",")
}

type foundSchema struct {
	name                string
	hasTables, isMarked bool
}

// firstSchema describes the schema in which a search path would create tables. Its
// name is "" if there is none.
func firstSchema(ctx context.Context, tx pgx.Tx, path string) (found foundSchema, err error) {
	// The savepoint undoes the setting, and any failure.
	trial, err := tx.Begin(ctx)
	if err != nil {
		return found, err
	}
	defer func() { err = cmp.Or(err, trial.Rollback(ctx)) }()
	if _, err := trial.Exec(ctx, "SELECT set_config('search_path', $1, true)", path); hasState(err, classData) {
		// A path that Postgres cannot parse names no schema.
		return found, nil
	} else if err != nil {
		return found, err
	}
	var isReadable bool
	err = trial.QueryRow(ctx, `SELECT coalesce(current_schema(), ''), id IS NOT NULL, coalesce(has_table_privilege(id, 'SELECT'), false)
		FROM to_regclass(quote_ident(current_schema()) || '.filedock_values') id`).Scan(&found.name, &found.hasTables, &isReadable)
	// Tables that this role cannot read are another installation's.
	if found.hasTables = found.hasTables && isReadable; err == nil && found.hasTables {
		err = trial.QueryRow(ctx, "SELECT EXISTS (SELECT 1 FROM filedock_values WHERE name = $1)", chosenSchemaValue).Scan(&found.isMarked)
	}
	return found, err
}

func markSchema(ctx context.Context, tx *Tx) error {
	return tx.setValueIfAbsent(ctx, chosenSchemaValue, "true")
}
