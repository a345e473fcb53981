SELECT /* sauna weights=relative relax(price) */ * FROM cars WHERE price BETWEEN 0 AND $1;

SELECT /* sauna relax(price scale=500) */ * FROM cars WHERE price >= $1 AND price <= 999999999;

SELECT /* sauna relax(price) */ * FROM cars
WHERE price >= sqlc.arg(low) AND price <= coalesce(sqlc.narg('high')::int, price);

SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 50000 AND 99999;

SELECT /* sauna relax(leaves) */ * FROM trips WHERE leaves >= $1;
