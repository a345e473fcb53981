//go:build cgo

package testdb

import _ "github.com/mattn/go-sqlite3" // registers "sqlite3"

var cgoTargets = []Target{{Name: "mattn", Engine: SQLite, Driver: "sqlite3"}}
