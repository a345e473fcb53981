SELECT /* sauna relax(leaves) */ * FROM trips WHERE leaves >= $1 AND date(leaves) <= $2;

SELECT /* sauna relax(price) */ * FROM cars WHERE price >= $1 AND (price IS NULL OR price <= $2);
