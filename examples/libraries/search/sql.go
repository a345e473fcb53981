package search

// AnyOrigin is a PostgreSQL search whose list of origins is optional. A nil
// slice arrives as NULL, whose cardinality is NULL and not 0.
const AnyOrigin = `
	SELECT /* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA')) */ id FROM flights
	WHERE (coalesce(cardinality($1::text[]), 0) = 0 OR origin = ANY($1))
`
