package main

import (
	"database/sql"
	"errors"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/lib/pq"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	"gorm.io/hints"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withgorm"
	"github.com/sauna-sql/sauna/examples/libraries/withpgxpool"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// These tests run the manual's recipes beside the shorter spellings that it warns of.

func TestPgxPool(t *testing.T) {
	pool, err := pgxpool.New(t.Context(), newFixture(t, pgxTarget).DSN)
	must(t, err)
	defer pool.Close()
	const query = "SELECT /* sauna n=3 relax(price) */ count(*) FROM flights WHERE price < $1"
	var native int
	if err := pool.QueryRow(t.Context(), query, 50).Scan(&native); err != nil || native != 0 {
		t.Errorf("natively: got %d, %v; want 0", native, err)
	}
	held := func(db *sql.DB) int32 {
		defer db.Close()
		var found int
		if err := db.QueryRowContext(t.Context(), query, 50).Scan(&found); err != nil || found != 3 {
			t.Errorf("got %d, %v; want 3", found, err)
		}
		return pool.Stat().AcquiredConns()
	}
	if n := held(withpgxpool.Open(pool)); n != 0 {
		t.Errorf("the recipe keeps %d of the pool's connections", n)
	}
	if n := held(sql.OpenDB(driver.Wrap(stdlib.GetPoolConnector(pool), driver.Postgres))); n == 0 {
		t.Error("SetMaxIdleConns(0) is no longer needed")
	}
}

func TestGORMTimeZone(t *testing.T) {
	tokyo, err := time.LoadLocation("Asia/Tokyo")
	must(t, err)
	d := pgxTarget.New(t)
	d.DSN += "&TimeZone=Asia/Tokyo"
	d.Exec(t, "CREATE TABLE flights (id integer, departs timestamp)", "INSERT INTO flights VALUES (1, '2027-03-01 09:00')")
	departs := func(db *gorm.DB, err error) time.Time {
		must(t, err)
		pool, err := db.DB()
		must(t, err)
		defer pool.Close()
		var f withgorm.Flight
		must(t, db.Unscoped().First(&f).Error)
		return f.Departs
	}
	want := departs(gorm.Open(postgres.Open(d.DSN)))
	pool, err := withgorm.OpenInZone(d.DSN, tokyo)
	must(t, err)
	if got := departs(withgorm.Postgres(pool)); !got.Equal(want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := departs(withgorm.Postgres(d.Wrapped(t))); got.Sub(want) != 9*time.Hour {
		t.Errorf("without the recipe: got %v, want nine hours after %v", got, want)
	}
}

type gate struct{ ID int }

type widerGate struct{ ID, Terminal int }

func (widerGate) TableName() string { return "gates" }

// migrateThrice creates a table, adds a column, and migrates again.
func migrateThrice(db *gorm.DB, err error) error {
	if err != nil {
		return err
	}
	db.Logger = logger.Discard
	pool, err := db.DB()
	if err != nil {
		return err
	}
	defer pool.Close()
	return errors.Join(db.AutoMigrate(&gate{}), db.AutoMigrate(&widerGate{}), db.AutoMigrate(&widerGate{}))
}

func TestGORMAutoMigrate(t *testing.T) {
	testdb.Each(t, servers, func(t *testing.T, target testdb.Target) {
		open := choose(dialects["sauna+"+target.Driver], withgorm.Postgres, withgorm.MySQL)
		must(t, migrateThrice(open(target.New(t).Wrapped(t))))

		var trap postgres.Config
		switch target.Driver {
		case "pgx":
			trap = postgres.Config{DriverName: "sauna+pgx", DSN: target.New(t).DSN}
		case "postgres":
			trap = postgres.Config{Conn: target.New(t).Wrapped(t)}
		default:
			return
		}
		want := map[string]string{"pgx": "cached plan must not change result type", "postgres": "got 2 parameters"}[target.Driver]
		if err := migrateThrice(gorm.Open(postgres.New(trap))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("without the recipe: got %v, want %q", err, want)
		}
	})
}

func TestGORMHintBesideTheAnnotation(t *testing.T) {
	const (
		annotation     = "sauna n=3 relax(price)"
		limit          = "MAX_EXECUTION_TIME(20)"
		queryTimedOut  = 3024
		slowHardFilter = "SLEEP(0.1) = 0"
	)
	testdb.Each(t, testdb.For(testdb.MySQL), func(t *testing.T, target testdb.Target) {
		db, err := withgorm.MySQL(newFixture(t, target).db)
		must(t, err)
		db.Logger = logger.Discard
		for name, query := range map[string]*gorm.DB{
			"before": db.Clauses(hints.New(limit), hints.New(annotation)),
			"after":  db.Clauses(hints.New(annotation), hints.New(limit)),
			"apart":  db.Clauses(hints.CommentBefore("select", annotation), hints.New(limit)),
		} {
			err := query.Where("price < ?", 50).Where(slowHardFilter).Find(&[]withgorm.Flight{}).Error
			var server *mysql.MySQLError
			if !errors.As(err, &server) || server.Number != queryTimedOut {
				t.Errorf("%s: got %v, want the server's time limit", name, err)
			}
		}
		merged := db.Clauses(hints.Comment("select", annotation), hints.New(limit))
		wantRefusal(t, merged.Find(&[]withgorm.Flight{}).Error, "max_execution_time")
	})
}

func TestOptionalList(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		fx := newFixture(t, target)
		count := func(query string, origins []string) (n int) {
			var arg any = origins
			if target.Driver == "postgres" {
				arg = pq.Array(origins)
			}
			must(t, fx.db.QueryRowContext(t.Context(), "SELECT count(*) FROM ("+query+") found", arg).Scan(&n))
			return n
		}
		for _, origins := range [][]string{nil, {}} {
			if got, want := count(search.AnyOrigin, origins), len(flights()); got != want {
				t.Errorf("%#v: got %d flights, want all %d", origins, got, want)
			}
		}
		bare := strings.Replace(search.AnyOrigin, "coalesce(cardinality($1::text[]), 0)", "cardinality($1::text[])", 1)
		if got := count(bare, nil); got != 0 {
			t.Errorf("without coalesce: got %d flights for a nil slice, want none", got)
		}
	})
}
