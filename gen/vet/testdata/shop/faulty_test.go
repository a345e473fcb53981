package shop

const inTest = "SELECT /* sauna relax( */ * FROM cars"
