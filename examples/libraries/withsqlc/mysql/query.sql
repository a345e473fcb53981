-- name: ListFlights :many
SELECT /* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */
  id, origin, price, departs
FROM flights
WHERE tenant_id = sqlc.arg('tenant') AND deleted_at IS NULL
  AND origin IN (sqlc.slice('origins')) AND price <= sqlc.arg('max_price')
  AND departs >= sqlc.arg('earliest') AND departs < sqlc.arg('before')
ORDER BY price, id
LIMIT ? OFFSET ?;

-- name: CountFlights :one
SELECT /* sauna n=12 weights=relative relax(origin alike('JFK' 'LGA'), price scale=50, departs scale=6h) */
  count(*)
FROM flights
WHERE tenant_id = sqlc.arg('tenant') AND deleted_at IS NULL
  AND origin IN (sqlc.slice('origins')) AND price <= sqlc.arg('max_price')
  AND departs >= sqlc.arg('earliest') AND departs < sqlc.arg('before');
