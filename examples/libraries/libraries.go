package main

import (
	"context"
	"database/sql"
	"time"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withbun"
	"github.com/sauna-sql/sauna/examples/libraries/withent"
	"github.com/sauna-sql/sauna/examples/libraries/withent/ent"
	"github.com/sauna-sql/sauna/examples/libraries/withgorm"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlc"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlc/mysql"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlc/postgres"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlx"
	"github.com/sauna-sql/sauna/examples/libraries/withsquirrel"
)

// A row is what every library's model has in common.
type row struct {
	ID      int64
	Origin  string
	Price   int
	Departs time.Time
}

// A page is some rows of the list, and the length of the whole list.
type page struct {
	rows  []row
	total int64
}

// A pageFunc runs one library's example.
type pageFunc func(context.Context, *sql.DB, driver.Dialect, search.Form) (page, error)

var libraries = []struct {
	name string
	page pageFunc
}{
	{"sqlc", sqlcPage},
	{"sqlx", sqlxPage},
	{"gorm", gormPage},
	{"squirrel", squirrelPage},
	{"bun", bunPage},
	{"ent", entPage},
}

func sqlcPage(ctx context.Context, db *sql.DB, d driver.Dialect, f search.Form) (page, error) {
	if d == driver.MySQL {
		found, total, err := withsqlc.PageMySQL(ctx, db, f)
		return newPage(found, total, func(m mysql.ListFlightsRow) row { return row{m.ID, m.Origin, int(m.Price), m.Departs} }), err
	}
	found, total, err := withsqlc.PagePostgres(ctx, db, f)
	return newPage(found, total, func(m postgres.ListFlightsRow) row { return row{m.ID, m.Origin, int(m.Price), m.Departs} }), err
}

func sqlxPage(ctx context.Context, db *sql.DB, d driver.Dialect, f search.Form) (page, error) {
	found, total, err := withsqlx.Page(ctx, choose(d, withsqlx.Postgres, withsqlx.MySQL)(db), f)
	return newPage(found, total, func(m withsqlx.Flight) row { return row(m) }), err
}

func gormPage(ctx context.Context, db *sql.DB, d driver.Dialect, f search.Form) (page, error) {
	orm, err := choose(d, withgorm.Postgres, withgorm.MySQL)(db)
	if err != nil {
		return page{}, err
	}
	found, total, err := withgorm.Page(ctx, orm, f)
	return newPage(found, total, func(m withgorm.Flight) row { return row{m.ID, m.Origin, m.Price, m.Departs} }), err
}

func squirrelPage(ctx context.Context, db *sql.DB, d driver.Dialect, f search.Form) (page, error) {
	found, total, err := withsquirrel.Page(ctx, choose(d, withsquirrel.Postgres, withsquirrel.MySQL)(db), f)
	return newPage(found, total, func(m withsquirrel.Flight) row { return row(m) }), err
}

func bunPage(ctx context.Context, db *sql.DB, d driver.Dialect, f search.Form) (page, error) {
	found, total, err := withbun.Page(ctx, choose(d, withbun.Postgres, withbun.MySQL)(db), f)
	return newPage(found, total, func(m withbun.Flight) row { return row{m.ID, m.Origin, m.Price, m.Departs} }), err
}

func entPage(ctx context.Context, db *sql.DB, d driver.Dialect, f search.Form) (page, error) {
	found, total, err := withent.Page(ctx, choose(d, withent.Postgres, withent.MySQL)(db), f)
	return newPage(found, total, func(m *ent.Flight) row { return row{int64(m.ID), m.Origin, m.Price, m.Departs} }), err
}

func newPage[Model any](models []Model, total int64, convert func(Model) row) page {
	p := page{total: total}
	for _, m := range models {
		r := convert(m)
		r.Departs = r.Departs.UTC()
		p.rows = append(p.rows, r)
	}
	return p
}

func choose[T any](d driver.Dialect, forPostgres, forMySQL T) T {
	if d == driver.MySQL {
		return forMySQL
	}
	return forPostgres
}
