// Package shared has constants for another package to join.
package shared

const (
	Annotation = "/* sauna relax(price) */"
	Select     = "SELECT " + Annotation + " * "
)
