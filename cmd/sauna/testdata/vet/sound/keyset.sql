SELECT /* sauna n=50 relax(price) */ * FROM cars WHERE price <= $1 AND id <> $2 ORDER BY id LIMIT 10;

SELECT /* sauna n=50 relax(price) */ * FROM cars
WHERE price > $1 ORDER BY price, id LIMIT 10 OFFSET $2;

SELECT /* sauna n=50 relax(price) */ * FROM flights WHERE price <= ? AND departs > ? ORDER BY departs, id LIMIT 10;
