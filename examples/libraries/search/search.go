// Package search holds the form that every example turns into a query.
package search

import "time"

// A Form asks for one page of a tenant's flights.
type Form struct {
	Tenant   int
	Origins  []string
	MaxPrice int

	// A flight should depart at or after Earliest, and before Before.
	Earliest, Before time.Time

	Limit, Offset int
}
