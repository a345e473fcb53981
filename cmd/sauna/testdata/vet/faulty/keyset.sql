SELECT /* sauna n=50 relax(price) */ * FROM cars WHERE price <= $1 AND id > $2 ORDER BY id LIMIT 10;

SELECT /* sauna n=50 relax(price) */ * FROM cars
WHERE price <= $1 AND (price, id) > ($2, $3) ORDER BY price, id LIMIT 10;

SELECT /* sauna n=50 relax(price) */ * FROM cars
WHERE price <= ? AND (year < ? OR (year = ? AND id < ?)) ORDER BY year DESC, id DESC LIMIT 10;
