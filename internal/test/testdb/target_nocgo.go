//go:build !cgo

package testdb

var cgoTargets []Target
