package sqlconn_test

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/test/fakedriver"
)

func value(text string) *fakedriver.Result {
	return &fakedriver.Result{Columns: []string{"value"}, Rows: [][]driver.Value{{text}}}
}

func TestAFailureOnAnOldServerNamesTheLeastVersion(t *testing.T) {
	refused := errors.New("no such function")
	for version, want := range map[string]string{
		"5.7.44-log":                      "the server is MySQL 5.7.44, and the oldest that Sauna supports is 8.0.13",
		"8.0.9":                           "MySQL 8.0.9, and",
		"10.5.29-MariaDB-0+deb11u1":       "the server is MariaDB 10.5.29, and the oldest that Sauna supports is 10.11",
		"PostgreSQL 9.6.24 on x86_64":     "the server is PostgreSQL 9.6.24, and the oldest that Sauna supports is 13",
		"8.0.13":                          "",
		"9.6.0":                           "",
		"10.11.19-MariaDB-0+deb12u1":      "",
		"11.4.5-3-MariaDB-enterprise":     "",
		"PostgreSQL 13.0 (Debian 13.0-1)": "",
		"PostgreSQL 19beta1":              "",
	} {
		db := sql.OpenDB(&fakedriver.Driver{Answer: func(query string) (*fakedriver.Result, error) {
			switch query {
			case dialect.Question:
				return nil, nil
			case "SELECT version() LIMIT 1":
				return value(version), nil
			case "SELECT CAST(@@sql_select_limit AS CHAR) LIMIT 1":
				return value("-1"), nil
			}
			return nil, refused
		}})
		defer db.Close()
		db.SetMaxOpenConns(1)
		_, refreshErr := hist.Refresh(t.Context(), db, hist.Spec{Table: "t", Columns: []string{"x"}})
		_, listErr := hist.List(t.Context(), db)
		_, adviseErr := advise.Advise(t.Context(), db, "SELECT /* sauna relax(x) */ id FROM t WHERE x = 1")
		applyErr := (&advise.Advice{DDL: []string{"CREATE INDEX i ON t (x)"}}).Apply(t.Context(), db)
		for _, err := range []error{refreshErr, listErr, adviseErr, applyErr} {
			if !errors.Is(err, refused) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "oldest") != (want != "") {
				t.Errorf("%s: got %v, want the server's error and %q", version, err, want)
			}
		}
	}
}
