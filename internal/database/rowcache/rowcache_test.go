package rowcache

import (
	"context"
	"errors"
	"strings"
	"testing"

	"filedock/query"
)

// database has one value for every key, and counts what it is asked.
type database struct {
	value         string
	commits       int64
	checks, reads int
	failure       error
}

func (d *database) commit(value string) { d.value, d.commits = value, d.commits+1 }

func (d *database) version(context.Context) (query.Value, error) {
	d.checks++
	return query.IntValue(d.commits), d.failure
}

func (d *database) get(ctx context.Context, t *testing.T, cache *Cache, sql string, args ...query.Value) string {
	t.Helper()
	row, err := cache.Get(ctx, query.Statement{SQL: sql, Args: args}, func(context.Context, query.Statement) (Row, error) {
		d.reads++
		return Row{query.TextValue(d.value)}, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return row[0].Text()
}

func TestRequestChecksOnceAndSeesEveryEarlierCommit(t *testing.T) {
	db := &database{value: "old"}
	cache := New(db.version)
	for range 5 {
		ctx := ForRequest(t.Context())
		db.get(ctx, t, cache, "token")
		db.get(ctx, t, cache, "file")
	}
	if db.checks != 5 || db.reads != 2 {
		t.Errorf("%d checks and %d reads, want 5 and 2", db.checks, db.reads)
	}
	db.commit("new")
	if got := db.get(ForRequest(t.Context()), t, cache, "file"); got != "new" {
		t.Errorf("the next request got %q", got)
	}
}

func TestRequestSeesCommitsThatItWaitsFor(t *testing.T) {
	db := &database{value: "first"}
	cache := New(db.version)
	db.get(ForRequest(t.Context()), t, cache, "variant")
	ctx := ForRequest(t.Context())
	db.get(ctx, t, cache, "file")
	db.commit("own")
	cache.NoteCommit()
	if got := db.get(ctx, t, cache, "variant"); got != "own" {
		t.Errorf("after a commit of its own process, a request got %q", got)
	}
	db.commit("elsewhere")
	if got := db.get(ctx, t, cache, "variant"); got != "elsewhere" {
		t.Errorf("a repeated lookup got %q", got)
	}
}

func TestFailedCheckServesNothing(t *testing.T) {
	db := &database{value: "secret"}
	cache := New(db.version)
	db.get(ForRequest(t.Context()), t, cache, "token")
	db.failure = errors.New("down")
	if row, err := cache.Get(ForRequest(t.Context()), query.Statement{SQL: "token"}, nil); row != nil || !errors.Is(err, db.failure) {
		t.Errorf("got %v, %v", row, err)
	}
}

func TestDifferentArgumentsNeverShareARow(t *testing.T) {
	text := query.TextValue
	lists := [][]query.Value{{}, {{}}, {text("")}, {text("n")}, {query.IntValue(0)}, {query.IntValue(1)}, {text("1")}, {text("a"), text("b")}, {text("ab"), text("")}, {text("at\x01b")}}
	keys := map[key]bool{}
	for _, args := range lists {
		keys[keyOf(query.Statement{Args: args})] = true
	}
	if len(keys) != len(lists) {
		t.Errorf("%d lists of arguments have %d keys", len(lists), len(keys))
	}
}

func TestMemoryIsBounded(t *testing.T) {
	db := &database{value: strings.Repeat("x", 10_000)}
	cache := New(db.version)
	for n := range int64(2000) {
		db.get(ForRequest(t.Context()), t, cache, "file", query.IntValue(n))
	}
	if held := len(cache.latest.Load().rows) * len(db.value); held > maxBytes {
		t.Errorf("it holds %d bytes", held)
	}
}
