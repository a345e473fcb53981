-- sauna n=5 relax(price), since an empty page loses the sale
SELECT /* sauna n=5 relax(price) */ * FROM cars WHERE price <= $1;

-- SELECT /* sauna relax(departs) */ * FROM flights WHERE departs < $1;
SELECT * FROM flights;
