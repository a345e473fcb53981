package main

import (
	"errors"
	"slices"
	"strings"
	"testing"

	entsql "entgo.io/ent/dialect/sql"
	sq "github.com/Masterminds/squirrel"
	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
	"github.com/uptrace/bun"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	"gorm.io/hints"

	"github.com/sauna-sql/sauna/examples/libraries/withbun"
	"github.com/sauna-sql/sauna/examples/libraries/withent"
	"github.com/sauna-sql/sauna/examples/libraries/withent/ent"
	"github.com/sauna-sql/sauna/examples/libraries/withgorm"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlx"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// These tests hold docs/libraries.md to what it says of each library.

func wantRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), "sauna: ") || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want Sauna's refusal of %s", err, cause)
	}
}

func TestGORM(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		db, err := choose(fx.dialect, withgorm.Postgres, withgorm.MySQL)(fx.db)
		must(t, err)
		db.Logger = logger.Discard
		want, all := wantPage(tooCheap).rows, flights()

		t.Run("Preload keeps the order and the report", func(t *testing.T) {
			ctx, report := relax.WithReport(t.Context())
			found, _, err := withgorm.Page(ctx, db, tooCheap)
			must(t, err)
			if len(found) != len(want) || len(report.Rows) != len(want) {
				t.Fatalf("got %d flights and a report on %d, want %d", len(found), len(report.Rows), len(want))
			}
			for i, f := range found {
				stored := all[want[i].ID-1]
				_, distance := measure(stored, tooCheap)
				if off := report.Rows[i].Distance - distance; f.Airline.Name != airlines[stored.airline] || off*off > 1e-12 {
					t.Errorf("row %d: got %+v at %v, want %+v at %v", i, f, report.Rows[i].Distance, stored, distance)
				}
			}
		})
		t.Run("First", func(t *testing.T) {
			best, err := withgorm.Best(t.Context(), db, tooCheap)
			if err != nil || best.ID != want[0].ID {
				t.Errorf("got flight %d, %v; want %d", best.ID, err, want[0].ID)
			}
			if _, err := withgorm.Best(relax.Strict(t.Context()), db, tooCheap); !errors.Is(err, gorm.ErrRecordNotFound) {
				t.Errorf("strictly: got %v, want ErrRecordNotFound", err)
			}
		})
		t.Run("Unscoped", func(t *testing.T) {
			withDeleted, _ := bruteForce(tooCheap, func(f flight) bool { return f.tenant == tenant })
			best, err := withgorm.Best(t.Context(), db.Unscoped(), tooCheap)
			if err != nil || best.ID != withDeleted[0].ID || !best.DeletedAt.Valid {
				t.Errorf("got %+v, %v; want the deleted flight %d", best, err, withDeleted[0].ID)
			}
		})
		t.Run("Delete hides a row at once", func(t *testing.T) {
			tx := db.Begin()
			defer tx.Rollback()
			must(t, tx.Delete(&withgorm.Flight{ID: want[0].ID}).Error)
			best, err := withgorm.Best(t.Context(), tx, tooCheap)
			if err != nil || best.ID != want[1].ID {
				t.Errorf("got flight %d, %v; want %d", best.ID, err, want[1].ID)
			}
		})
		t.Run("Joins and PrepareStmt", func(t *testing.T) {
			var found []withgorm.Flight
			prepared := db.Session(&gorm.Session{PrepareStmt: true})
			must(t, withgorm.Nearest(t.Context(), prepared, tooCheap).Joins("Airline").Order("price, flights.id").Limit(5).Find(&found).Error)
			if !slices.EqualFunc(found, want, func(f withgorm.Flight, r row) bool {
				return f.ID == r.ID && f.Airline.Name == airlines[all[r.ID-1].airline]
			}) {
				t.Errorf("got %+v, want %v", found, want)
			}
		})
		t.Run("Or", func(t *testing.T) {
			err := withgorm.Nearest(t.Context(), db, tooCheap).Or("id = ?", 3).Find(&[]withgorm.Flight{}).Error
			wantRefusal(t, err, "cannot be relaxed")
		})
		const annotation = "sauna n=3 relax(price)"
		for name, hint := range map[string]hints.Hints{"Comment": hints.Comment("select", annotation), "New": hints.New(annotation)} {
			t.Run("hints."+name, func(t *testing.T) {
				var total int64
				var found []withgorm.Flight
				must(t, db.Model(&withgorm.Flight{}).Clauses(hint).Where("price < ?", 50).Count(&total).Find(&found).Error)
				if total != 3 || len(found) != 3 {
					t.Errorf("got %d flights and the count %d, want 3", len(found), total)
				}
			})
		}
	})
}

func TestBun(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		db := choose(fx.dialect, withbun.Postgres, withbun.MySQL)(fx.db)

		t.Run("Comment is left out of the count", func(t *testing.T) {
			var found []withbun.Flight
			total, err := db.NewSelect().Model(&found).Comment("sauna relax(price)").Where("price < ?", 50).Limit(3).ScanAndCount(t.Context())
			if err != nil || len(found) != 3 || total != 0 {
				t.Errorf("got %d flights of %d, %v; want 3 near ones and the strict count, 0", len(found), total, err)
			}
		})
		t.Run("the recipe survives WithComment", func(t *testing.T) {
			found, total, err := withbun.Page(bun.WithComment(t.Context(), "route=/search"), db, tooCheap)
			if err != nil || len(found) != 5 || total != wanted {
				t.Errorf("got %d flights of %d, %v; want 5 of %d", len(found), total, err, wanted)
			}
		})
		t.Run("Exists", func(t *testing.T) {
			_, err := withbun.Nearest(db, tooCheap).Exists(t.Context())
			wantRefusal(t, err, "subquery")
		})
	})
}

func TestEnt(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		query := withent.Nearest(choose(fx.dialect, withent.Postgres, withent.MySQL)(fx.db), tooCheap)
		if exists, err := query.Clone().Exist(t.Context()); err != nil || !exists {
			t.Errorf("Exist: got %v, %v; want true", exists, err)
		}
		if exists, err := query.Clone().Exist(relax.Strict(t.Context())); err != nil || exists {
			t.Errorf("Exist, strictly: got %v, %v; want false", exists, err)
		}
		want := wantPage(tooCheap).rows[0].ID
		if id, err := query.Clone().FirstID(t.Context()); err != nil || int64(id) != want {
			t.Errorf("FirstID: got %d, %v; want %d", id, err, want)
		}
		if rows, err := query.Clone().Unique(true).All(t.Context()); err != nil || len(rows) == 0 || int64(rows[0].ID) != want {
			t.Errorf("Unique: got %v, %v; want flight %d first", rows, err, want)
		}
	})
}

func TestDriverNameTrap(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		fx, name := newFixture(t, target), "sauna+"+target.Driver
		if _, _, err := withsqlx.Page(t.Context(), sqlx.NewDb(fx.db, name), tooCheap); err == nil {
			t.Errorf("sqlx now knows the placeholders of %s", name)
		}
		if _, _, err := withent.Page(t.Context(), ent.NewClient(ent.Driver(entsql.OpenDB(name, fx.db))), tooCheap); err == nil {
			t.Errorf("ent now knows the dialect of %s", name)
		}
		if _, err := ent.Open(name, fx.DSN); err == nil {
			t.Errorf("ent's Open now takes %s", name)
		}

		sqlx.BindDriver(name, sqlx.DOLLAR)
		defer sqlx.BindDriver(name, sqlx.UNKNOWN)
		db, err := sqlx.Open(name, fx.DSN)
		must(t, err)
		defer db.Close()
		if _, total, err := withsqlx.Page(t.Context(), db, tooCheap); err != nil || total != wanted {
			t.Errorf("after BindDriver: got %d, %v; want %d", total, err, wanted)
		}
	})
}

// Binders do not skip comments, so the whole grammar must mean nothing to them.
func TestBindersLeaveTheAnnotationAlone(t *testing.T) {
	const annotation = `/* sauna n=10 below=1 within=2.5 norm=max weights=inverse strategy=dynamic preserve=box
		relax(f.price weight=2 scale=10% max=100 up, "departs" cycle=24h down, zone category, kind frequency,
		cut levels('Fair' 'it''s' 'what%3F'), slot alike('9%3A00' '%40noon')) */ `
	const before = "SELECT " + annotation + "id FROM f WHERE /* sauna hard */ price < "

	named, _, err := sqlx.Named(before+":price", map[string]any{"price": 1})
	must(t, err)
	spread, _, err := sqlx.In(before+"?", []int{1})
	must(t, err)
	dollar, err := sq.Dollar.ReplacePlaceholders(before + "?")
	must(t, err)
	got := []string{named, spread, sqlx.Rebind(sqlx.DOLLAR, before+"?"), dollar}
	if want := []string{before + "?", before + "?", before + "$1", before + "$1"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// Migration tools send whole scripts, and assert the type of an error directly.
func TestMigrationsPassThrough(t *testing.T) {
	testdb.Each(t, servers, func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		if target.Driver == "mysql" {
			d.DSN += "&multiStatements=true"
		}
		db := d.Wrapped(t)
		const script = "CREATE TABLE gates (id integer); INSERT INTO gates VALUES (1); INSERT INTO gates VALUES (2);"
		_, err := db.ExecContext(t.Context(), script)
		must(t, err)
		var gates int
		if err := db.QueryRowContext(t.Context(), "SELECT count(*) FROM gates").Scan(&gates); err != nil || gates != 2 {
			t.Errorf("got %d gates, %v; want 2", gates, err)
		}
		_, err = db.ExecContext(t.Context(), script)
		switch err.(type) { //nolint:errorlint // a wrapped error must fail this test
		case *pq.Error, *pgconn.PgError, *mysql.MySQLError:
		default:
			t.Errorf("got %T, want the driver's own error", err)
		}
	})
}
