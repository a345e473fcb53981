SELECT /* sauna relax(leaves) */ * FROM (SELECT * FROM trips WHERE date(leaves) = $1) t;

WITH cheap AS (SELECT * FROM cars WHERE price <= $1), named AS (SELECT id, price AS cost FROM cheap)
SELECT /* sauna relax(cost) */ * FROM named;
