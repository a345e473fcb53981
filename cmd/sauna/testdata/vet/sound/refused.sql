SELECT /* sauna relax(price weight=2) */ * FROM cars WHERE price <= $1;

SELECT * FROM cars WHERE price <= ? FOR UPDATE;

-- name: NearBudget :many
SELECT /* sauna relax(make, year) */ sqlc.embed(cars) FROM cars
WHERE make IN (sqlc.slice('makes')) AND year >= sqlc.narg(year) AND /* sauna as total */ price + fee <= @budget;

SELECT /* sauna relax(cut levels('Fair' 'Good' 'Ideal')) */ * FROM gems WHERE cut >= 'Good';

SELECT /* sauna relax(cut levels('Fair' 'Good')) */ * FROM gems WHERE cut >= :cut;

SELECT /* sauna relax(price, departs max=3d) */ * FROM flights WHERE price <= $1 AND departs >= '2027-03-01';

SELECT * FROM stays WHERE /* sauna as pool weight=2 */ notes LIKE '%pool%';

-- name: no-semicolon
SELECT /* sauna relax(price) */ * FROM cars WHERE price <= ?
-- name: nor-here
SELECT /* sauna relax(year) */ * FROM cars WHERE year >= ?
