-- name: ListFlights :many
SELECT /* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */
  id, origin, price, departs
FROM flights
WHERE tenant_id = @tenant AND deleted_at IS NULL
  AND origin = ANY(@origins::text[])
  AND (sqlc.narg('max_price')::bigint IS NULL OR price <= sqlc.narg('max_price'))
  AND departs >= @earliest AND departs < @before
ORDER BY price, id
LIMIT sqlc.arg('limit')::int OFFSET sqlc.arg('offset')::int;

-- name: CountFlights :one
SELECT /* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */
  count(*)
FROM flights
WHERE tenant_id = @tenant AND deleted_at IS NULL
  AND origin = ANY(@origins::text[])
  AND (sqlc.narg('max_price')::bigint IS NULL OR price <= sqlc.narg('max_price'))
  AND departs >= @earliest AND departs < @before;
