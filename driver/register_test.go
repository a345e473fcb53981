package driver_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	sqldriver "database/sql/driver"
	"os/exec"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/fakedriver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestRegisterHandsOnTheDSN(t *testing.T) {
	fake, name := &fakedriver.Driver{Answer: newCanned(0).Answer}, rand.Text()
	driver.Register(name, fake, driver.Postgres)
	const dsn = " odd=dsn%zz\n"
	db, err := sql.Open(name, dsn)
	must(t, err)
	defer db.Close()
	same(t, "calls before the first use", len(fake.Calls()), 0)
	if n, err := count(db.Query(fakeSearch, fakeArgs...)); n != 10 || err != nil {
		t.Errorf("%d rows, %v", n, err)
	}
	same(t, "connections", fake.Calls("connect"), []fakedriver.Call{{Method: "connect", SQL: dsn}})
}

func TestBadWrapping(t *testing.T) {
	for want, c := range map[string]sqldriver.Connector{
		"no driver to wrap":  driver.Wrap(nil, driver.Postgres),
		"unknown Dialect(0)": driver.Wrap(&fakedriver.Driver{}, 0, nil),
	} {
		if err := open(t, c).Ping(); !isRefusal(err, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADriverThatWasNotImported(t *testing.T) {
	out, err := exec.Command("go", "run", "./testdata/noimport").CombinedOutput()
	must(t, err)
	same(t, "the error", strings.TrimSpace(string(out)), `sauna: the driver "postgres" is not registered: import _ "github.com/lib/pq"`)
}

func TestUnwrap(t *testing.T) {
	once := driver.Wrap(&fakedriver.Driver{}, driver.Postgres)
	for _, c := range []sqldriver.Connector{once, driver.Wrap(once, driver.Postgres)} {
		conn, err := open(t, c).Conn(t.Context())
		must(t, err)
		must(t, conn.Raw(func(raw any) error {
			same(t, "the connection", reflect.TypeOf(driver.Unwrap(raw)), reflect.TypeFor[*fakedriver.Conn]())
			return nil
		}))
		conn.Close()
	}
	same(t, "no connection", driver.Unwrap("text"), nil)
}

func TestUnwrapDriver(t *testing.T) {
	fake := &fakedriver.Driver{}
	once := driver.Wrap(fake, driver.Postgres)
	for _, c := range []sqldriver.Connector{fake, once, driver.Wrap(once, driver.Postgres)} {
		if got := driver.UnwrapDriver(open(t, c).Driver()); got != fake {
			t.Errorf("got %T", got)
		}
	}
	same(t, "no driver", driver.UnwrapDriver(driver.Wrap(nil, driver.Postgres).Driver()), nil)
}

func TestPgxHasBothItsNames(t *testing.T) {
	d := testdb.For(testdb.Postgres)[0].New(t)
	db, err := sql.Open("sauna+pgx/v5", d.DSN)
	must(t, err)
	defer db.Close()
	n, err := count(db.Query("SELECT /* sauna n=2 relax(i) */ i FROM generate_series(1, 5) i WHERE i > 9"))
	must(t, err)
	same(t, "rows", n, 2)
	same(t, "the driver", reflect.TypeOf(driver.UnwrapDriver(db.Driver())).String(), "*stdlib.Driver")
}

// An opener is a wrapper that knows nothing of driver.DriverContext.
type opener struct {
	inner sqldriver.Driver
	dsn   string
}

func (o opener) Connect(context.Context) (sqldriver.Conn, error) { return o.inner.Open(o.dsn) }
func (o opener) Driver() sqldriver.Driver                        { return o.inner }

func TestOpenSharesCachesByDSN(t *testing.T) {
	var last driver.Event
	observe := driver.WithObserver(func(_ context.Context, e driver.Event) { last = e })
	wrapped := driver.Wrap(&fakedriver.Driver{Answer: newCanned(10).Answer}, driver.Postgres, observe)
	lookups := func(dsn string) int {
		_, err := count(open(t, opener{wrapped.Driver(), dsn}).Query(fakeSearch, fakeArgs...))
		must(t, err)
		return last.Lookups
	}
	first := lookups("a")
	if again := lookups("a"); again >= first {
		t.Errorf("a second connection made %d look-ups, and the first %d", again, first)
	}
	for i := range 100 {
		same(t, "look-ups for a new DSN", lookups(strconv.Itoa(i)), first)
	}
	same(t, "look-ups for a forgotten DSN", lookups("a"), first)
}
