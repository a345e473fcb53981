// Package faults tests the driver on real servers under faults, load and many
// tenants. It has only tests.
//
// With SAUNA_SOAK set to a duration such as 10m, TestLoad runs for that long on
// each engine, and fails if the heap grows:
//
//	SAUNA_SOAK=10m go test ./internal/test/faults -run TestLoad/pgx -v -timeout 0
package faults
