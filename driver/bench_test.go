package driver_test

import (
	"context"
	"database/sql"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/fakedriver"
	"github.com/sauna-sql/sauna/relax"
)

// The fake answers at once, so what "wrapped" takes beyond "bare" is Sauna's own cost.

func BenchmarkUnannotated(b *testing.B) {
	fake := &fakedriver.Driver{Answer: newCanned(10).Answer, Quiet: true}
	b.Run("bare", func(b *testing.B) { benchmark(b, open(b, fake), fakePlain, false) })
	b.Run("wrapped", func(b *testing.B) { benchmark(b, wrap(b, fake), fakePlain, false) })
}

func BenchmarkStrict(b *testing.B)  { benchmarkSearch(b, 10) }
func BenchmarkRelaxed(b *testing.B) { benchmarkSearch(b, 0) }

func benchmarkSearch(b *testing.B, matches int) {
	fake := &fakedriver.Driver{Answer: newCanned(matches).Answer, Quiet: true}
	b.Run("bare", func(b *testing.B) { benchmark(b, open(b, fake), fakePlain, false) })
	for _, name := range []string{"wrapped", "report"} {
		b.Run(name, func(b *testing.B) {
			db := wrap(b, fake)
			benchmark(b, db, fakeSearch, name == "report")
			ctx, report := relax.WithReport(b.Context())
			if _, err := count(db.QueryContext(ctx, fakeSearch, fakeArgs...)); err != nil || report.Relaxed != (matches == 0) {
				b.Fatalf("relaxed is %v, error %v", report.Relaxed, err)
			}
			b.ReportMetric(float64(report.Statements), "statements/op")
		})
	}
}

func benchmark(b *testing.B, db *sql.DB, query string, withReport bool) {
	once := func() {
		ctx := context.Background()
		if withReport {
			ctx, _ = relax.WithReport(ctx)
		}
		if n, err := count(db.QueryContext(ctx, query, fakeArgs...)); n != 10 || err != nil {
			b.Fatalf("%d rows, error %v", n, err)
		}
	}
	for range 50 {
		once()
	}
	b.ReportAllocs()
	for b.Loop() {
		once()
	}
}

// BenchmarkDistinctTexts sends 100,000 statements that differ, as from a library
// that writes values into the text, and reports the live heap along the way.
func BenchmarkDistinctTexts(b *testing.B) {
	for name, spell := range map[string]string{
		"values": strings.Replace(fakeSearch, "ORDER BY", "AND id <> %d ORDER BY", 1),
		"shapes": strings.Replace(fakeSearch, "ORDER BY", "AND c%d IS NULL ORDER BY", 1),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				db := wrap(b, &fakedriver.Driver{Answer: newCanned(10).Answer, Quiet: true})
				for i := 1; i <= 100_000; i++ {
					if n, err := count(db.Query(fmt.Sprintf(spell, i), fakeArgs...)); n != 10 || err != nil {
						b.Fatalf("%d rows, error %v", n, err)
					}
					if i == 10_000 || i == 50_000 || i == 100_000 {
						var stats runtime.MemStats
						runtime.GC()
						runtime.ReadMemStats(&stats)
						b.ReportMetric(float64(stats.HeapAlloc)/1e6, fmt.Sprintf("MB@%d", i))
					}
				}
			}
		})
	}
}
