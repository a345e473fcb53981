// Package api checks what released programs depend on. It has only tests.
//
// testdata/api.txt lists every exported declaration. A line may be added, with
//
//	go test ./internal/test/api -add
//
// and never changed or removed.
package api
