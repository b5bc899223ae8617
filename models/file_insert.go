package models

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"sync"
)

// CreateFile adds a file, and sets its Seq if that is 0. After [Tx.Pipeline], Seq
// may stay 0.
func (tx *Tx) CreateFile(ctx context.Context, file *File) error {
	file.recompute()
	return tx.engine.insertFile(ctx, tx, file)
}

// fileInsert is an INSERT of a file's row. It is built once from the struct.
type fileInsert struct {
	sql string
	// fields holds the index in File of each bound value.
	fields []int
}

var (
	insertWithSeq    = sync.OnceValue(func() fileInsert { return newFileInsert("") })
	insertWithoutSeq = sync.OnceValue(func() fileInsert { return newFileInsert("seq") })
)

func newFileInsert(omitted string) (insert fileInsert) {
	var columns, placeholders []string
	for _, column := range schemaOf(&File{}).Fields {
		if column.DBName != omitted {
			insert.fields = append(insert.fields, column.StructField.Index[0])
			columns, placeholders = append(columns, column.DBName), append(placeholders, fmt.Sprint("$", len(insert.fields)))
		}
	}
	insert.sql = "INSERT INTO filedock_files (" + strings.Join(columns, ", ") + ") VALUES (" + strings.Join(placeholders, ", ") + ")"
	return insert
}

func insertOf(file *File) (sql string, args []any) {
	insert := insertWithoutSeq()
	if file.Seq != 0 {
		insert = insertWithSeq()
	}
	record := reflect.ValueOf(file).Elem()
	for _, index := range insert.fields {
		if field := record.Field(index); field.Kind() == reflect.Bool {
			args = append(args, field.Bool())
		} else {
			args = append(args, plainArgument(valueOf(field)))
		}
	}
	return insert.sql, args
}

func insertFileInSQLite(ctx context.Context, tx *Tx, file *File) error {
	sql, args := insertOf(file)
	result, err := tx.conn.ExecContext(ctx, sql, args...)
	if err != nil {
		return err
	}
	isNewest := file.Seq == 0
	if file.Seq, err = result.LastInsertId(); err != nil {
		return err
	}
	if isNewest && tx.writer.firstUnindexed == 0 {
		tx.writer.firstUnindexed = file.Seq
	}
	if err := tx.indexTerms(ctx, file); err != nil {
		return err
	}
	return tx.updateTags(ctx, file.Seq, nil, file.tagList())
}

// insertFileInPostgres writes the row, its tags and its search terms in one
// statement, so that none has to wait for the row's Seq.
func insertFileInPostgres(ctx context.Context, tx *Tx, file *File) error {
	insert, args := insertOf(file)
	args = append(args, postgresTerms(file))
	terms, tagged := len(args), ""
	if tags := foldedTags(file.tagList(), nil); tags != "" {
		args = append(args, tags)
		tagged = fmt.Sprintf(`, tagged AS (INSERT INTO filedock_file_tags (file, tag, folded)
			SELECT seq, key, value FROM added, json_each_text($%d::json))`, len(args))
	}
	sql := fmt.Sprintf("WITH added AS (%s RETURNING seq)%s INSERT INTO filedock_file_search (docid, terms) SELECT seq, "+toVector+" FROM added",
		insert, tagged, terms)
	if tx.writer.current.isPipelined {
		return tx.execLater(ctx, queuedStatement{sql: sql, args: args})
	}
	return tx.conn.QueryRowContext(ctx, sql+" RETURNING docid", args...).Scan(&file.Seq)
}
