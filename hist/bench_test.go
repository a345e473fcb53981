package hist_test

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// BenchmarkRefresh refreshes a table of five million rows. It reports the time
// as a number of ranking scans, the most memory that the process held, and the
// memory that the statistics take once read back.
func BenchmarkRefresh(b *testing.B) {
	for _, target := range testdb.Engines() {
		if target.Engine == testdb.SQLite {
			continue
		}
		b.Run(target.Name, func(b *testing.B) {
			d := target.New(b)
			random, analyze := "rand()", "ANALYZE TABLE big"
			if target.Engine == testdb.Postgres {
				random, analyze = "random()", "VACUUM ANALYZE big"
			}
			d.Exec(b, "CREATE TABLE ten (i integer)", "INSERT INTO ten VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)",
				"CREATE TABLE big (a double precision, b double precision, c double precision, kind varchar(8))",
				fmt.Sprintf("INSERT INTO big SELECT 1000 * %[1]s, 500 * (%[1]s + %[1]s), 1000 * %[1]s * %[1]s, concat('k', t1.i * t2.i)"+
					" FROM ten t1, ten t2, ten t3, ten t4, ten t5, ten t6, ten t7 WHERE t7.i < 5", random), analyze)
			b.Run("numbers", func(b *testing.B) { measureRefresh(b, d, "a", "b", "c") })
			b.Run("labels", func(b *testing.B) { measureRefresh(b, d, "a", "b", "kind") })
		})
	}
}

func measureRefresh(b *testing.B, d *testdb.Database, columns ...string) {
	const scan = "SELECT * FROM big ORDER BY power(greatest(400 - a, a - 410, 0), 2) + power(greatest(400 - b, b - 410, 0), 2)" +
		" + power(greatest(400 - c, c - 410, 0), 2) LIMIT 10"
	db := d.Bare(b)
	var scans []time.Duration
	for range 3 {
		start := time.Now()
		if _, err := db.Exec(scan); err != nil {
			b.Fatal(err)
		}
		scans = append(scans, time.Since(start))
	}
	var result hist.Result
	stop := watchMemory()
	for b.Loop() {
		var err error
		if result, err = hist.Refresh(b.Context(), db, hist.Spec{Table: "big", Columns: columns}); err != nil {
			b.Fatal(err)
		}
	}
	slices.Sort(scans)
	b.ReportMetric(stop()/1e6, "peak-MB")
	b.ReportMetric(scans[1].Seconds(), "s/scan")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/scans[1].Seconds(), "scans/op")
	b.ReportMetric(float64(result.Size)/1e6, "stored-MB")
	b.ReportMetric(decodedBytes(b, histogram.Encode(result.Statistics.Tree()))/1e6, "resident-MB")
}

// watchMemory follows what the runtime holds from the system, until stopped.
func watchMemory() (stop func() float64) {
	done, result := make(chan struct{}), make(chan float64)
	go func() {
		samples, peak := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}, 0.0
		for {
			metrics.Read(samples)
			peak = max(peak, float64(samples[0].Value.Uint64()-samples[1].Value.Uint64()))
			select {
			case <-done:
				result <- peak
				return
			case <-time.After(5 * time.Millisecond):
			}
		}
	}()
	return func() float64 { close(done); return <-result }
}

func decodedBytes(b *testing.B, data []byte) float64 {
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // the first leaves what pools hold
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	before := heap()
	tree, err := histogram.Decode(data)
	if err != nil {
		b.Fatal(err)
	}
	defer runtime.KeepAlive([]any{tree, data})
	return heap() - before
}
