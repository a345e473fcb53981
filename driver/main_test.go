package driver_test

import (
	"database/sql"
	sqldriver "database/sql/driver"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/fakedriver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %.2000s\nwant %.2000s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func isRefusal(err error, words string) bool {
	return err != nil && strings.HasPrefix(err.Error(), "sauna: ") && strings.Contains(err.Error(), words)
}

func open(t testing.TB, c sqldriver.Connector) *sql.DB {
	db := sql.OpenDB(c)
	t.Cleanup(func() { db.Close() })
	return db
}

func wrap(t testing.TB, fake *fakedriver.Driver, options ...driver.Option) *sql.DB {
	return open(t, driver.Wrap(fake, driver.Postgres, options...))
}

// count reads a result to its end.
func count(rows *sql.Rows, err error) (int, error) {
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	n := 0
	for rows.Next() {
		n++
	}
	return n, rows.Err()
}

// show spells all that a caller can see of a result: each set's column types
// and Go values, and the error.
func show(rows *sql.Rows, err error) string {
	if err != nil {
		return showError(err)
	}
	defer rows.Close()
	var b strings.Builder
	for more := true; more; more = rows.NextResultSet() {
		types, err := rows.ColumnTypes()
		if err != nil {
			return showError(err)
		}
		dest := make([]any, len(types))
		for i, c := range types {
			dest[i] = new(any)
			fmt.Fprintln(&b, c.Name(), c.DatabaseTypeName(), c.ScanType(), fmt.Sprint(c.Length()), fmt.Sprint(c.Nullable()), fmt.Sprint(c.DecimalSize()))
		}
		for rows.Next() {
			if err := rows.Scan(dest...); err != nil {
				return showError(err)
			}
			for _, v := range dest {
				fmt.Fprintf(&b, "%T %[1]v, ", *v.(*any))
			}
			b.WriteByte('\n')
		}
	}
	return b.String() + showError(rows.Err())
}

func showError(err error) string { return fmt.Sprintf("%T %[1]v", err) }
