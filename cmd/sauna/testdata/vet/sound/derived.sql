SELECT /* sauna relax(leaves) */ * FROM (SELECT * FROM trips WHERE leaves IS NOT NULL) t WHERE date(leaves) = $1;

WITH cheap AS (SELECT * FROM cars WHERE /* sauna hard */ price <= $1), named AS (SELECT id, price AS cost FROM cheap)
SELECT /* sauna relax(cost) */ * FROM named;
