package sqltest

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A search without arguments works where the server prepares nothing, and no
// statement holds the at sign that ends ProxySQL's sharing of a connection.
func TestMySQLSearchesWithoutPreparing(t *testing.T) {
	for _, target := range testdb.Engines() {
		if target.Driver != "mysql" {
			continue
		}
		t.Run(target.Name, func(t *testing.T) {
			settings := map[string]string{}
			if target.Engine == testdb.MariaDB {
				settings["lower_case_table_names"] = "1" // MySQL takes it only when its files are first made
			}
			d, _, err := target.Create(testdb.Private(t, target.Engine, testdb.Config{Settings: settings}).URL())
			if err != nil {
				t.Fatal(err)
			}
			d.Exec(t, "CREATE TABLE Rooms (id integer, price decimal(8,2), kind varchar(20) CHARACTER SET latin1, free timestamp NULL)",
				`INSERT INTO Rooms VALUES (1,-5,'it''s','2027-01-01'),(2,20,'A\\B','2027-01-03'),(3,30,'é@?','2027-01-09'),(4,90,'z',NULL)`)
			db := d.Wrapped(t)
			db.SetMaxOpenConns(1)
			if _, err := hist.Refresh(t.Context(), db, hist.Spec{Table: "Rooms", Columns: []string{"price", "kind"}}); err != nil {
				t.Fatal(err)
			}
			wantIDs(t.Context(), t, db, "1", "SELECT count(*) FROM "+dialect.StatsTable+
				" WHERE BINARY table_name = IF(@@lower_case_table_names, 'rooms', 'Rooms')")
			d.Exec(t, "SET GLOBAL max_prepared_stmt_count = 0")

			ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) {
				if len(sent.Args) > 0 || strings.Contains(sent.SQL, "@") {
					t.Errorf("sent %s with %d arguments", sent.SQL, len(sent.Args))
				}
			})
			for _, mode := range []string{"", "NO_BACKSLASH_ESCAPES,ANSI_QUOTES"} {
				exec(t, db, "SET sql_mode = '"+mode+"'")
				for text, want := range map[string]string{
					"n=2 relax(price) */ id FROM Rooms WHERE price <= -10":                                       "1 2",
					"n=1 relax(kind frequency) */ id FROM Rooms WHERE kind = 'y' ORDER BY id":                    "1",
					"n=2 relax(free) */ id FROM Rooms WHERE free = TIMESTAMP('2027-01-01') + INTERVAL 2 DAY":     "2 1",
					"n=1 relax(free) */ id FROM Rooms WHERE free >= '2100-01-01'":                                "3",
					"relax(kind levels('z' 'É%40%3F' 'a%5Cb' 'it''s')) */ id FROM Rooms WHERE kind = LOWER('Z')": "4 3 2 1",
				} {
					wantIDs(ctx, t, db, want, "SELECT /* sauna "+text)
				}
			}
		})
	}
}
