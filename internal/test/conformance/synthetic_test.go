package conformance

import (
	"testing"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestEverySetting(t *testing.T) {
	table, columns := oracle.Synthetic(1, 1500)
	config := oracle.Config{Columns: columns, Searches: searches(t, 200), Settings: true, Paging: true, Shapes: true}
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table, "price, quantity", "seen", "sold", "mass", "heading", "port")
		compare(t, "none", d, table, config)
		refresh(t, d, table, columns)
		for _, strategy := range []string{"sample", "dynamic", "restarts", "norestarts"} {
			config := config
			config.Strategy, config.Searches = strategy, searches(t, 50)
			compare(t, strategy, d, table, config)
		}
	})
}
