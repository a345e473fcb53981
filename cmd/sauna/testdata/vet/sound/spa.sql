-- Sauna bookings, for a business that has real ones.
CREATE TABLE sauna (id integer, heat integer /* sauna temperature in °C */, note text DEFAULT '/* suana relax(x) */');

-- sauna: relax (and unwind) package
-- sauna n=4 benches
-- Sauna lets guests relax(ation) at night
-- name: ListSaunas :many
/* sauna rooms that are free */
SELECT /* sauna: rooms that have one */ id, sauna /* saunas */ FROM rooms
WHERE /* saunas as well */ has_sauna AND /* sauna: as requested */ heat > @heat -- sauna hard to clean
  AND /* fauna as amenity */ has_zoo AND -- sauna as amenity
  relax(guest) > 0 /* sauna(s) only */
ORDER BY id LIMIT 10 OFFSET 10 /*sauna='x',controller='sauna'*/;

/* sauna-service */ UPDATE sauna SET heat = 90 WHERE heat BETWEEN 0 AND 999999999; -- sauna

CREATE FUNCTION book() RETURNS void AS $$ BEGIN UPDATE sauna SET heat = 80; /* sauna on */ END $$ LANGUAGE plpgsql;
