package saunatest_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/relax"
)

func TestAnErrorThatWrapsEOFIsNoEndOfRows(t *testing.T) {
	lost := fmt.Errorf("reading: %w", io.EOF)
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectQuery("flights").WillReturnRows(candidates().RowError(2, lost))
	if ids, err := oracle.IDs(db.Query(search, "JFK", 1, 2)); !errors.Is(err, lost) {
		t.Errorf("got %v, %v", ids, err)
	}
}

func TestStrictComparesTextAsPlainSQLDoes(t *testing.T) {
	for _, c := range []struct {
		settings, term string
		args           []any
		want           []int64
	}{
		{"", "cabin < 'f'", nil, []int64{1, 3}},
		{"", "cabin BETWEEN $1 AND $2", []any{"c", "first"}, []int64{1, 2}},
		{"levels('economy' 'business' 'first')", "cabin > 'business'", nil, []int64{1, 2}},
		{"levels('economy' 'business')", "cabin = 'first'", nil, []int64{2}},
	} {
		db, mock := saunatest.New(t, driver.Postgres)
		mock.ExpectQuery("seats").WillReturnRows(
			sqlmock.NewRows([]string{"id", "cabin"}).AddRow(1, "economy").AddRow(2, "first").AddRow(3, "business").AddRow(4, nil))
		rows, err := db.QueryContext(relax.Strict(t.Context()), "SELECT /* sauna relax(cabin "+c.settings+") */ id FROM seats WHERE "+c.term, c.args...)
		wantIDs(t, rows, err, c.want...)
	}
}

// A preparer prepares whatever it is given, as sqlc's prepared queries and some caches do.
type preparer struct{ db *sql.DB }

func (p preparer) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	stmt, err := p.db.PrepareContext(ctx, text)
	if err != nil {
		return nil, err
	}
	return stmt.QueryContext(ctx, args...)
}

func TestABuilderRunsOnAQuerierThatPrepares(t *testing.T) {
	table := query.Table[int]{
		Name: "flats", Columns: []string{"rent"}, Key: []string{"rent"},
		Metric: relax.Metric{N: 1, Columns: []relax.Column{{Name: "rent"}}},
		Fields: func(rent *int) []any { return []any{rent} },
	}
	db, mock := saunatest.New(t, driver.Postgres)
	mock.ExpectPrepare("flats").ExpectQuery().WillReturnRows(sqlmock.NewRows([]string{"rent"}).AddRow(1100).AddRow(950))
	found, err := table.Find(t.Context(), preparer{db}, query.Query{}.AtMost("rent", 900))
	if err != nil || fmt.Sprint(found.Rows()) != "[950]" {
		t.Errorf("got %+v, %v", found, err)
	}
	met(t, mock)
}
