SELECT /* sauna relax(departs max=1M) */ * FROM flights WHERE departs >= $1;
