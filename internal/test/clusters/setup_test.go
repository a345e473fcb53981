package clusters

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A setup loads and indexes a table.
type setup struct {
	name    string
	targets []testdb.Target
	build   func(testing.TB, testdb.Target, layout) site
}

// A layout says how a table is divided into three parts, and indexed.
type layout struct {
	*dataset.Table
	by    string // an integer column
	cuts  [2]int64
	index string
}

// A site is where searches go, and where writes do.
type site struct {
	reader, writer *testdb.Database

	// settle, if not nil, waits until the reader sees all that was written.
	settle func()

	// shards holds Spider's back ends.
	shards []*testdb.Database
}

var (
	postgres = testdb.For(testdb.Postgres)
	mariadb  = testdb.For(testdb.MariaDB)

	setups = []setup{
		{"plain", postgres, plain},
		{"partitions", testdb.For(testdb.Postgres, testdb.MySQL, testdb.MariaDB), partitions},
		{"shards", postgres, shards},
		{"standby", postgres, standby},
		{"pgbouncer", postgres, pgbouncer},
		{"spider", mariadb, spider},
	}
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t testing.TB, d *testdb.Database, l layout) {
	must(t, dataset.Load(t.Context(), d.Bare(t), d.Target.Engine, l.Table, l.index))
	if d.Target.Engine == testdb.Postgres {
		d.Exec(t, "VACUUM "+l.Name)
	}
}

// private returns a new PostgreSQL server and its one database.
func private(t testing.TB, target testdb.Target, config testdb.Config) (*testdb.Server, *testdb.Database) {
	server := testdb.Private(t, testdb.Postgres, config)
	d, err := target.At(server.URL())
	must(t, err)
	return server, d
}

func plain(t testing.TB, target testdb.Target, l layout) site {
	_, d := private(t, target, testdb.Config{})
	load(t, d, l)
	return site{reader: d, writer: d}
}

// parent creates a table that is partitioned, and so has no primary key.
func (l layout) parent(engine string) string {
	return strings.Replace(l.CreateSQL(engine), " PRIMARY KEY", "", 1) + " PARTITION BY RANGE (" + l.by + ")"
}

// bounds returns PostgreSQL's words for the rows of each part. The last takes NULL too.
func (l layout) bounds() []string {
	return []string{
		fmt.Sprintf("FOR VALUES FROM (MINVALUE) TO (%d)", l.cuts[0]), fmt.Sprintf("FOR VALUES FROM (%d) TO (%d)", l.cuts[0], l.cuts[1]), "DEFAULT",
	}
}

func partitions(t testing.TB, target testdb.Target, l layout) site {
	var d *testdb.Database
	analyze := "ANALYZE TABLE "
	if target.Engine == testdb.Postgres {
		_, d = private(t, target, testdb.Config{})
		d.Exec(t, l.parent(target.Engine))
		for i, bound := range l.bounds() {
			d.Exec(t, fmt.Sprintf("CREATE TABLE part%d PARTITION OF %s %s", i, l.Name, bound))
		}
		analyze = "VACUUM ANALYZE "
	} else {
		d = target.New(t)
		d.Exec(t, l.parent(target.Engine)+fmt.Sprintf(" (PARTITION part0 VALUES LESS THAN (%d), PARTITION part1 VALUES LESS THAN (%d),"+
			" PARTITION part2 VALUES LESS THAN MAXVALUE)", l.cuts[0], l.cuts[1]))
	}
	must(t, dataset.Insert(t.Context(), d.Bare(t), target.Engine, l.Table))
	d.Exec(t, "CREATE INDEX searched ON "+l.Name+" ("+l.index+")", analyze+l.Name)
	return site{reader: d, writer: d}
}

// shards puts each part on a server of its own.
func shards(t testing.TB, target testdb.Target, l layout) site {
	_, d := private(t, target, testdb.Config{})
	d.Exec(t, "CREATE EXTENSION postgres_fdw", l.parent(target.Engine))
	var remotes []*testdb.Database
	for i, bound := range l.bounds() {
		server, remote := private(t, target, testdb.Config{})
		remote.Exec(t, l.CreateSQL(target.Engine), "CREATE INDEX searched ON "+l.Name+" ("+l.index+")")
		remotes = append(remotes, remote)
		d.Exec(t,
			fmt.Sprintf("CREATE SERVER shard%d FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '%d', dbname 'postgres',"+
				" fetch_size '1000', batch_size '1000')", i, server.Port),
			fmt.Sprintf("CREATE USER MAPPING FOR CURRENT_USER SERVER shard%d OPTIONS (user 'postgres')", i),
			fmt.Sprintf("CREATE FOREIGN TABLE part%d PARTITION OF %s %s SERVER shard%[1]d OPTIONS (table_name '%[2]s')", i, l.Name, bound))
	}
	must(t, dataset.Insert(t.Context(), d.Bare(t), target.Engine, l.Table))
	for _, remote := range remotes {
		remote.Exec(t, "VACUUM ANALYZE")
	}
	d.Exec(t, "ANALYZE "+l.Name)
	return site{reader: d, writer: d}
}

func standby(t testing.TB, target testdb.Target, l layout) site {
	primary, writer := private(t, target, testdb.Config{})
	load(t, writer, l)
	_, reader := private(t, target, testdb.Config{Init: func(s *testdb.Server) error {
		out, err := s.Command("pg_basebackup", "--dbname="+primary.URL(), "--pgdata="+s.DataDir,
			"--write-recovery-conf", "--checkpoint=fast", "--no-sync").CombinedOutput()
		if err != nil {
			return fmt.Errorf("%w: %s", err, out)
		}
		return nil
	}})
	return site{reader: reader, writer: writer, settle: func() {
		var written string
		must(t, writer.Bare(t).QueryRow("SELECT pg_current_wal_lsn()::text").Scan(&written))
		db := reader.Bare(t)
		await(t, func() error {
			return db.QueryRow("SELECT 1 WHERE pg_last_wal_replay_lsn() >= $1::text::pg_lsn", written).Scan(new(int))
		})
	}}
}

func await(t testing.TB, try func() error) {
	t.Helper()
	err := try()
	for deadline := time.Now().Add(time.Minute); err != nil && time.Now().Before(deadline); err = try() {
		time.Sleep(20 * time.Millisecond)
	}
	must(t, err)
}

// pgbouncer gives each transaction the next of three connections in turn, so
// that no two statements in a row outside one share a session.
func pgbouncer(t testing.TB, target testdb.Target, l layout) site {
	pooled, _ := pool(t, target, l, "transaction")
	return site{reader: pooled, writer: pooled}
}

// pool returns a database behind PgBouncer in the given mode, and the way to it without.
func pool(t testing.TB, target testdb.Target, l layout, mode string) (pooled, direct *testdb.Database) {
	program := testdb.Program(t, "pgbouncer")
	server, direct := private(t, target, testdb.Config{})
	load(t, direct, l)
	port, err := testdb.FreePort()
	must(t, err)
	config := filepath.Join(server.Dir, "pgbouncer.ini")
	must(t, os.WriteFile(config, fmt.Appendf(nil, `[databases]
postgres = host=127.0.0.1 port=%d user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = %s
default_pool_size = 3
min_pool_size = 3
server_round_robin = 1
ignore_startup_parameters = extra_float_digits
`, server.Port, port, mode), 0o644))
	cmd := server.Command(program, config)
	must(t, cmd.Start())
	t.Cleanup(func() {
		must(t, cmd.Process.Kill())
		_ = cmd.Wait() // it was killed
	})

	u, err := url.Parse(server.URL())
	must(t, err)
	u.Host = fmt.Sprint("127.0.0.1:", port)
	// Without these the bare drivers fail too.
	u.RawQuery += map[string]string{"pgx": "&default_query_exec_mode=cache_describe", "postgres": "&binary_parameters=yes"}[target.Driver]
	d, err := target.At(u.String())
	must(t, err)
	await(t, d.Bare(t).Ping)
	return d, direct
}
