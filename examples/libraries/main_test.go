package main

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var (
	servers   = testdb.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB)
	pgxTarget = servers[slices.IndexFunc(servers, func(t testdb.Target) bool { return t.Driver == "pgx" })]
)

// A fixture is a database that holds the flights, and a wrapped pool on it.
type fixture struct {
	*testdb.Database
	db      *sql.DB
	dialect driver.Dialect
}

func newFixture(t *testing.T, target testdb.Target) fixture {
	t.Helper()
	d := target.New(t)
	fx := fixture{d, d.Wrapped(t), dialects["sauna+"+target.Driver]}
	must(t, load(t.Context(), fx.db, fx.dialect, "TABLE"))
	return fx
}

func eachServer(t *testing.T, f func(*testing.T, fixture)) {
	testdb.Each(t, servers, func(t *testing.T, target testdb.Target) {
		t.Parallel()
		f(t, newFixture(t, target))
	})
}

func (fx fixture) refresh(t *testing.T) {
	t.Helper()
	_, err := hist.Refresh(t.Context(), fx.db, hist.Spec{Table: "flights", Columns: []string{"tenant_id", "origin", "price", "departs"}})
	must(t, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// checkPages compares every page and its count with brute force, up to the first empty page.
func checkPages(t *testing.T, form search.Form, fetch func(search.Form) (page, error)) {
	t.Helper()
	all := flights()
	for ; ; form.Offset += form.Limit {
		got, err := fetch(form)
		must(t, err)
		for _, r := range got.rows {
			if f := all[r.ID-1]; !visible(f) {
				t.Errorf("offset %d: got the hidden flight %+v", form.Offset, f)
			}
		}
		want := wantPage(form)
		if got.total != want.total || !slices.Equal(got.rows, want.rows) {
			t.Fatalf("offset %d:\n got %d in all, %v\nwant %d in all, %v", form.Offset, got.total, got.rows, want.total, want.rows)
		}
		if len(want.rows) == 0 {
			return
		}
	}
}

func TestListPagesAndCountAgree(t *testing.T) {
	eachServer(t, func(t *testing.T, fx fixture) {
		check := func(t *testing.T) {
			db := fx.Wrapped(t) // a new pool looks for statistics at once
			for _, library := range libraries {
				for _, c := range forms {
					if library.name == "sqlx" && len(c.form.Origins) == 0 {
						continue // sqlx.In refuses an empty list
					}
					t.Run(library.name+"/"+c.name, func(t *testing.T) {
						checkPages(t, c.form, func(f search.Form) (page, error) { return library.page(t.Context(), db, fx.dialect, f) })
					})
				}
			}
		}
		t.Run("without statistics", check)
		fx.refresh(t)
		t.Run("with statistics", check)
	})
}

// The forms prove something only if each is what its name says, and if losing
// either hard filter would put a hidden flight first.
func TestFormsAreTelling(t *testing.T) {
	all := flights()
	for _, c := range forms {
		list, exact := bruteForce(c.form, visible)
		if exact != c.exact || len(list) != c.length {
			t.Errorf("%s: %d exact of %d, want %d of %d", c.name, exact, len(list), c.exact, c.length)
		}
		for lost, passes := range map[string]func(flight) bool{
			"tenant":      func(f flight) bool { return !f.deleted },
			"soft delete": func(f flight) bool { return f.tenant == tenant },
		} {
			if leaky, _ := bruteForce(c.form, passes); len(list) > 0 && visible(all[leaky[0].ID-1]) {
				t.Errorf("%s: without the %s filter, a visible flight is still first", c.name, lost)
			}
		}
	}
}

func TestProgram(t *testing.T) {
	testdb.Each(t, servers, func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		var out strings.Builder
		must(t, run(t.Context(), &out, []string{"sauna+" + target.Driver, d.DSN}))
		first := wantPage(tooCheap).rows[0]
		for _, library := range libraries {
			want := fmt.Sprintf("%s: 0 match; the first 5 of the 12 nearest:\n  %s  %d ", library.name, first.Origin, first.Price)
			if !strings.Contains(out.String(), want) {
				t.Errorf("no %q in:\n%s", want, &out)
			}
		}
		d.Exec(t, "CREATE TABLE flights (id integer)") // fails if the program left its own behind
	})
	if err := run(t.Context(), nil, []string{"pgx", ""}); err == nil || !strings.HasPrefix(err.Error(), "usage") {
		t.Errorf("with a plain driver's name: got %v, want the usage", err)
	}
}
