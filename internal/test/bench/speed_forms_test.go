package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestFormsOnLittleData(t *testing.T) {
	testdb.DataDir(t)
	testdb.Each(t, testdb.Engines()[:2], func(t *testing.T, target testdb.Target) {
		t.Setenv(testdb.EnvName(target.Engine), target.New(t).URL)
		var out strings.Builder
		plot := filepath.Join(t.TempDir(), "forms.svg")
		flags := strings.Fields("-rows 3000 -queries 20 -warmup 1 -setup forms,forms-advised -engine " + target.Engine)
		err := runSpeed(t.Context(), append(flags, "-plot", plot), &out)
		if drawn, err := os.ReadFile(plot); !strings.Contains(string(drawn), ">Ranking the whole table<") {
			t.Errorf("%v in the plot:\n%s", err, drawn)
		}
		if err != nil || !strings.Contains(out.String(), "| Forms, advised indexes, the worst search | cars |") {
			t.Errorf("%v in:\n%s", err, &out)
		}
	})
}
