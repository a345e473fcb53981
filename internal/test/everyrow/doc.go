// Package everyrow tests searches that take their candidates from a copy of every row:
// against the oracle, under writes of each kind, and for each tenant.
package everyrow
