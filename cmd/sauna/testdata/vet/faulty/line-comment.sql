-- sauna n=5 relax(price)
SELECT * FROM cars WHERE price <= $1;

SELECT /* sauna relax(departs) */ * FROM flights
WHERE departs < $1 AND -- sauna hard
  departs > now();
