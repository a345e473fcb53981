-- sauna-vet ignore range,unordered the whole width is the scale that we want
SELECT /* sauna n=20 relax(price) */ * FROM cars WHERE price BETWEEN 0 AND $1 LIMIT 10 OFFSET 10;

SELECT /* sauna relax(price) */ * FROM cars WHERE price BETWEEN 0 AND $1; -- sauna-vet ignore range
