package clusters

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// privateMariaDB returns a database on a new server, which takes it along when it goes.
func privateMariaDB(t testing.TB, target testdb.Target) *testdb.Database {
	server := testdb.Private(t, testdb.MariaDB, testdb.Config{Settings: map[string]string{"log_output": "TABLE"}})
	d, _, err := target.Create(server.URL())
	must(t, err)
	return d
}

// spider divides the rows between two MariaDB servers at the first cut, behind
// a Spider table on a third.
func spider(t testing.TB, target testdb.Target, l layout) site {
	d := privateMariaDB(t, target)
	if _, err := d.Bare(t).Exec("INSTALL SONAME 'ha_spider'"); err != nil {
		testdb.Skip(t, "MariaDB's Spider engine is not installed: %v", err)
	}
	// docs/clusters.md says why these are set, and why only the shards are indexed.
	d.Exec(t, "SET GLOBAL spider_disable_group_by_handler = ON", "SET GLOBAL spider_direct_order_limit = 0")
	s := site{reader: d, writer: d}
	for i := range 2 {
		shard := privateMariaDB(t, target)
		shard.Exec(t, l.CreateSQL(target.Engine), "CREATE INDEX searched ON "+l.Name+" ("+l.index+")")
		s.shards = append(s.shards, shard)
		u, err := url.Parse(shard.URL)
		must(t, err)
		password, _ := u.User.Password()
		d.Exec(t, fmt.Sprintf("CREATE SERVER shard%d FOREIGN DATA WRAPPER mysql OPTIONS (HOST '%s', PORT %s, DATABASE '%s', USER '%s', PASSWORD '%s')",
			i, u.Hostname(), u.Port(), u.Path[1:], u.User.Username(), password))
	}
	engine := fmt.Sprintf(` ENGINE = Spider COMMENT = 'wrapper "mysql", table "%s"' PARTITION BY`, l.Name)
	d.Exec(t, strings.Replace(l.parent(target.Engine), " PARTITION BY", engine, 1)+fmt.Sprintf(
		` (PARTITION part0 VALUES LESS THAN (%d) COMMENT = 'srv "shard0"', PARTITION part1 VALUES LESS THAN MAXVALUE COMMENT = 'srv "shard1"')`,
		l.cuts[0]))
	must(t, dataset.Insert(t.Context(), d.Bare(t), target.Engine, l.Table))
	for _, shard := range s.shards {
		shard.Exec(t, "ANALYZE TABLE "+l.Name)
	}
	return s
}

// received returns the statements that read the table's rows on a shard since
// the last call.
func received(t *testing.T, shard *testdb.Database, table string) []string {
	rows, err := shard.Bare(t).Query("SELECT argument FROM mysql.general_log WHERE command_type = 'Query' AND argument LIKE ?", "select %`"+table+"`%")
	must(t, err)
	defer rows.Close()
	var statements []string
	for rows.Next() {
		var statement string
		must(t, rows.Scan(&statement))
		statements = append(statements, statement)
	}
	must(t, rows.Err())
	shard.Exec(t, "TRUNCATE mysql.general_log")
	return statements
}

func TestTheBoxReachesSpidersShards(t *testing.T) {
	target, l := mariadb[0], grid(20_000)
	s := spider(t, target, l)
	s.refresh(t, gridSpec)
	for _, shard := range s.shards {
		shard.Exec(t, "SET GLOBAL general_log = ON")
	}
	for price, want := range map[int64]string{1000: "[0]", 5000: "[1]", l.cuts[0]: "[0 1]"} {
		answer, query, args := gridSearch(t, target, l, price, 5000, 5000)
		_, err := answer.Verify(t.Context(), s.reader.Wrapped(t), query, args...)
		must(t, err)
		var asked []int
		for i, shard := range s.shards {
			statements := received(t, shard, l.Name)
			if len(statements) > 0 {
				asked = append(asked, i)
			}
			for _, statement := range statements {
				for _, column := range gridSpec.Columns {
					if !regexp.MustCompile(" where .*`" + column + "` (>= .*`" + column + "` <=|between) ").MatchString(statement) {
						t.Errorf("price %d: shard %d is not sent the bounds of %s: %s", price, i, column, statement)
					}
				}
			}
		}
		if fmt.Sprint(asked) != want {
			t.Errorf("price %d: shards %v were read, want %s", price, asked, want)
		}
	}
}
