-- name: ListCars :many
/* sauna n=5 relax(price) */
SELECT * FROM cars WHERE price <= @max_price;

-- name: ListStays :many
SELECT * FROM stays WHERE beds >= @beds AND
/* sauna as pool */
has_pool;

SELECT * FROM cars WHERE price <= $1; /* sauna relax(price) */
