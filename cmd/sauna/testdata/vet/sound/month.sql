SELECT /* sauna relax(departs max=30d scale=1H30M, size levels('max=1M' 'L')) */ * FROM flights WHERE departs >= $1 AND size = $2;
