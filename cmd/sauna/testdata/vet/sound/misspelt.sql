SELECT /* sauna n=5 relax(price) */ * FROM cars WHERE price <= $1;

SELECT /* relax the price later */ * FROM cars WHERE price <= $1;

SELECT /* sauna: relax(price) */ * FROM cars WHERE price <= $1;

SELECT /* sauna relax (price) */ * FROM cars WHERE price <= $1;

SELECT /* sauna relax(price) */ * FROM stays WHERE price <= $1 AND /* sauna as pool */ has_pool;

SELECT /* sauna relax(departs) */ * FROM flights WHERE departs < $1 AND /* sauna hard */ departs > now();

SELECT /* sauna relax(year, price) */ * FROM cars WHERE price <= $1;
