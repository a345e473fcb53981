SELECT /* sauna relax(price wieght=2) */ * FROM cars WHERE price <= $1;

SELECT /* sauna relax(price) */ * FROM cars WHERE price <= ? FOR UPDATE;

-- name: NearBudget :many
SELECT /* sauna relax(price) */ sqlc.embed(cars) FROM cars
WHERE make IN (sqlc.slice('makes')) AND year >= sqlc.narg(year) AND price + fee <= @budget;

SELECT /* sauna relax(cut levels('Fair' 'Good' 'Ideal')) */ * FROM gems WHERE cut >= 'God';

SELECT /* sauna relax(cut) */ * FROM gems WHERE cut >= 'Good';

SELECT /* sauna relax(price, departs max=3) */ * FROM flights WHERE price <= $1 AND departs >= '2027-03-01';

SELECT * FROM stays WHERE /* sauna as pool up */ notes LIKE '%pool%';
