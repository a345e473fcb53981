package sqltest

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/sqlcheck"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// The scripts say which searches each engine answers. Vet must not say that the driver refuses any of those.
func TestVetRefusesNoSearchThatRuns(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	checked := 0
	for _, path := range paths {
		steps := readScript(t, path)
		for _, target := range testdb.Engines() {
			d, err := sqlcheck.ParseDialect(target.Engine)
			if err != nil {
				t.Fatal(err)
			}
			for _, s := range steps {
				line, want, isQuery := strings.Cut(s.text, " =>")
				text, _, _ := strings.Cut(line, " <- ")
				runs := isQuery && s.appliesTo(target) && !strings.HasPrefix(want, " error") && !strings.HasPrefix(text, "strict ")
				if !runs || sqlparse.DependsOnMode(text, d.Syntax()) {
					continue
				}
				checked++
				found, _ := sqlcheck.Checker{Dialect: d}.Check(t.Context(), sqlcheck.Source{Text: text})
				for _, f := range found {
					if f.Kind == sqlcheck.Refused {
						t.Errorf("%s:%d on %s: %s", path, s.line, target.Engine, f)
					}
				}
			}
		}
	}
	if checked < 1000 {
		t.Errorf("only %d searches were checked", checked)
	}
}
