// Package golden pins the SQL that Sauna sends to each engine, and what it makes
// of the answers. Its tests need no server: they replay transcripts that were
// recorded from real ones.
//
// After a deliberate change to the SQL, record them again and read the diff:
//
//	go test ./internal/test/golden -record
package golden
