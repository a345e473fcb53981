SELECT /* sauna relax(leaves) */ * FROM trips WHERE /* sauna hard */ leaves >= $1 AND date(leaves) <= $2;

SELECT /* sauna relax(price) */ * FROM cars WHERE price >= $1 AND /* sauna as price */ (price IS NULL OR price <= $2);
