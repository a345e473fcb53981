-- name: ListCars :many
SELECT
  /* sauna n=5 relax(price) */
  * FROM cars WHERE price <= @max_price;

-- name: ListStays :many
SELECT * FROM stays WHERE beds >= @beds AND
/* sauna as pool */ has_pool;

/* sauna relax(price) */
SELECT * FROM cars WHERE price <= $1;
