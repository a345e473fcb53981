package main

import (
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestSuggestOnLittleData(t *testing.T) {
	testdb.DataDir(t)
	testdb.Each(t, testdb.Engines()[:3], func(t *testing.T, target testdb.Target) {
		t.Setenv(testdb.EnvName(target.Engine), target.New(t).URL)
		var out strings.Builder
		err := runSuggest(t.Context(), strings.Fields("-rows 2000 -queries 2 -engine "+target.Engine), &out)
		if err != nil || !strings.Contains(out.String(), "| Four B-trees | 6 |") {
			t.Errorf("%v in:\n%s", err, &out)
		}
	})
}
