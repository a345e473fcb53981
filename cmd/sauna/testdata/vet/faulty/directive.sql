-- sauna-vet ignore because it is fine
SELECT /* sauna relax(price) */ * FROM cars WHERE price <= $1;

-- sauna-vet ignore
SELECT /* sauna relax(price) */ * FROM cars WHERE price <= $1;
