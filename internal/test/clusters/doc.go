// Package clusters tests Sauna beyond one plain table on one server: partitions,
// shards behind postgres_fdw and MariaDB's Spider, a hot standby and PgBouncer.
// It has only tests, and the benchmark of docs/clusters.md.
package clusters
