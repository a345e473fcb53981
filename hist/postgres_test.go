package hist_test

import (
	"crypto/rand"
	"math"
	"net/url"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestPostgresRelations(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		u, err := url.Parse(d.URL)
		if err != nil {
			t.Fatal(err)
		}
		password, _ := u.User.Password()
		d.Exec(t, `CREATE SCHEMA "Other"`,
			"CREATE TABLE parts (a integer) PARTITION BY RANGE (a)",
			"CREATE TABLE low PARTITION OF parts FOR VALUES FROM (0) TO (5000)",
			"CREATE TABLE high PARTITION OF parts DEFAULT",
			"INSERT INTO parts SELECT generate_series(1, 20000)",
			`CREATE MATERIALIZED VIEW "Other".copy AS SELECT * FROM parts`, "ANALYZE",
			"CREATE EXTENSION postgres_fdw",
			"CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '"+u.Hostname()+"', port '"+u.Port()+"', dbname '"+u.Path[1:]+"')",
			"CREATE USER MAPPING FOR CURRENT_USER SERVER self OPTIONS (user '"+u.User.Username()+"', password '"+password+"')",
			"CREATE FOREIGN TABLE far (a integer) SERVER self OPTIONS (table_name 'parts')")
		db := d.Bare(t)
		for _, table := range []string{"parts", `"Other".COPY`, "far"} {
			r := refresh(t, db, hist.Spec{Table: table, Columns: []string{"a"}}, hist.Sample(4000))
			if low := matching(r, between("a", 0, 5000)); r.Sampled != 4000 || math.Abs(low/5000-1) > 0.2 {
				t.Errorf("%s: %+v, with %v of 5000 low rows", table, r.Info, low)
			}
		}
	})
}

func TestPostgresTypes(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TYPE cabin AS ENUM ('economy', 'first')",
			"CREATE TABLE t (f float8, n numeric, m money, at timestamptz, day date, clock time, cabin cabin, code char(4), ok bool, id uuid, doc json)",
			`INSERT INTO t SELECT 1.5, 2.5, 3.5::numeric, '1970-01-01 02:00+01', '1970-01-02', '00:01', 'first', 'JFK', true,
				'00000000-0000-0000-0000-000000000001', '{}' FROM generate_series(1, 2)`,
			"INSERT INTO t (f, n, at, day) VALUES ('NaN', 'NaN', 'infinity', '-infinity'), ('Infinity', 1e400, NULL, NULL)")
		r := refresh(t, d.Bare(t), hist.Spec{Table: "t", Columns: strings.Fields("f n m at day clock cabin code ok id doc")})
		got := matching(r, between("f", 1.5, 1.5), between("n", 2.5, 2.5), between("m", 3.5, 3.5), between("at", 3600, 3600),
			between("day", 86400, 86400), between("clock", 60, 60), is("cabin", "first"), is("code", "JFK"), is("ok", "true"),
			is("id", "00000000-0000-0000-0000-000000000001"))
		if numbers := matching(r, between("f", -inf, inf)); got != 2 || numbers != 3 {
			t.Errorf("%v rows match, want 2; %v are numbers, want 3", got, numbers)
		}
		if columns := r.Statistics.Tree().Columns; columns[6].Counts["first"] != 2 || columns[8].Counts["true"] != 2 {
			t.Errorf("counts of the enum = %v, of the boolean = %v", columns[6].Counts, columns[8].Counts)
		}
	})
}

func TestRowLevelSecurityIsWarnedOf(t *testing.T) {
	d := testdb.For(testdb.Postgres)[0].New(t)
	role := "reader_" + rand.Text()
	d.Exec(t, "CREATE ROLE "+role, "CREATE TABLE t AS SELECT generate_series(1, 100) a", "GRANT SELECT ON t TO "+role,
		"ALTER TABLE t ENABLE ROW LEVEL SECURITY", "CREATE POLICY few ON t USING (a <= 30)")
	t.Cleanup(func() { d.Exec(t, "DROP OWNED BY "+role, "DROP ROLE "+role) })
	db, spec := d.Bare(t), hist.Spec{Table: "t", Columns: []string{"a"}}
	db.SetMaxOpenConns(1)
	if r := refresh(t, db, spec); r.Rows != 100 || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "does not protect") {
		t.Errorf("as the owner: %d rows, warnings %q", r.Rows, r.Warnings)
	}
	if _, err := db.Exec("GRANT SELECT, INSERT, UPDATE ON sauna_stats TO " + role + "; SET ROLE " + role); err != nil {
		t.Fatal(err)
	}
	if r := refresh(t, db, spec); r.Rows != 30 || len(r.Warnings) != 2 || !strings.Contains(r.Warnings[0], "only the rows") {
		t.Errorf("under the policy: %d rows, warnings %q", r.Rows, r.Warnings)
	}
}

func TestAStandbyIsReadButNotWritten(t *testing.T) {
	target := testdb.For(testdb.Postgres)[0]
	primary := testdb.Private(t, testdb.Postgres, testdb.Config{Settings: map[string]string{"wal_level": "replica", "max_wal_senders": "4"}})
	d, err := target.At(primary.URL())
	if err != nil {
		t.Fatal(err)
	}
	db, _ := loadTrips(t, d, 50)
	server, err := filepath.EvalSymlinks(filepath.Join(primary.BinDir, "postgres"))
	if err != nil {
		t.Fatal(err)
	}
	backup, err := exec.LookPath(filepath.Join(filepath.Dir(server), "pg_basebackup"))
	if err != nil {
		testdb.Skip(t, "pg_basebackup is not installed")
	}
	standby := testdb.Private(t, testdb.Postgres, testdb.Config{
		Settings: map[string]string{"wal_level": "replica", "max_wal_senders": "4"},
		Init: func(s *testdb.Server) error {
			return s.Command(backup, "-h", "127.0.0.1", "-p", strconv.Itoa(primary.Port), "-U", "postgres",
				"-D", s.DataDir, "-R", "--no-sync", "--checkpoint=fast").Run()
		},
	})
	if d, err = target.At(standby.URL()); err != nil {
		t.Fatal(err)
	}
	replica := d.Bare(t)
	if _, err := hist.Refresh(t.Context(), replica, tripSpec); err == nil || !strings.Contains(err.Error(), "standby") {
		t.Errorf("writing to a standby: error %v", err)
	}
	if refresh(t, db, tripSpec, hist.ReadFrom(replica)).Rows != 50 || refresh(t, replica, tripSpec, hist.InMemory(new(hist.Store))).Rows != 50 {
		t.Error("the standby's rows were not read")
	}
}
