package cars

const search = `SELECT /* suana relax(price) */ * FROM cars WHERE price <= $1`
