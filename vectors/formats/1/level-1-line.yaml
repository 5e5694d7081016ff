# One station in the up direction, between two borders.
format: 1
name: Lhota
scheme: level 1
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 300, last: 399}
line_speed: 100 km/h
national_values: {defaults: national}
layout: level-1-line.csv
release_speed: 15 km/h
trains:
  railcar: {length: 50 m, max_speed: 120 km/h, brake_position: passenger P, brake_percentage: 130}
signals:
  L:
    aspects:
      stop: {steady: red}
      to track 2: {steady: lower, route: [L, L2]}
      to track 1: {steady: yellow, route: [L, L1]}
