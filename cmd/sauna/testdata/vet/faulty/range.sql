SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 0 AND $1;

SELECT /* sauna relax(price) */ * FROM cars WHERE price >= $1 AND price <= 999999999;

SELECT /* sauna relax(price) */ * FROM cars
WHERE price BETWEEN sqlc.arg(low) AND coalesce(sqlc.narg('high')::int, 2147483647);

SELECT /* sauna relax(price) */ * FROM cars WHERE price >= COALESCE(?, 0) AND price <= ?;

SELECT /* sauna relax(leaves) */ * FROM trips WHERE leaves BETWEEN $1 AND '9999-12-31';
