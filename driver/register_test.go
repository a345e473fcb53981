package driver_test

import (
	"crypto/rand"
	"database/sql"
	sqldriver "database/sql/driver"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/fakedriver"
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
