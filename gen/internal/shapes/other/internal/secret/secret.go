// Package secret holds a type that package shapes may not import.
package secret

// Code is reachable from package shapes only through an alias.
type Code int32
