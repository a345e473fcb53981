SELECT /* suana n=5 relax(price) */ * FROM cars WHERE price <= $1;

SELECT /* n=5 relax(price) */ * FROM cars WHERE price <= $1;

SELECT /* sauna, relax(price) */ * FROM cars WHERE price <= $1;

SELECT /* sauna realx (price) */ * FROM cars WHERE price <= $1;

SELECT /* sauna relax(price) */ * FROM stays WHERE price <= $1 AND /* sanua as pool */ has_pool;

SELECT /* sauna relax(departs) */ * FROM flights WHERE departs < $1 AND /* suna hard */ departs > now();

SELECT /* sauna relax(year, prise) */ * FROM cars WHERE price <= $1;
