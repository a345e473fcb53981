SELECT /* sauna relax(price) */ * FROM cars WHERE price <= $1 ORDER BY id LIMIT $2 OFFSET $3;

SELECT /* sauna relax(price) */ * FROM cars WHERE price <= ? ORDER BY id LIMIT 20, 10;

SELECT * FROM (SELECT /* sauna relax(price) */ * FROM cars WHERE price <= $1) hits ORDER BY id LIMIT 10 OFFSET $2;
