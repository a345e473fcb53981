SELECT /* sauna n=100 relax(price) */ * FROM cars WHERE price <= $1 LIMIT $2 OFFSET $3;
