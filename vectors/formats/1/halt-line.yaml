# The track comes from railML, and a table adds what that lacks.
format: 1
name: Halt
scheme: level 1
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 1, last: 99}
line_speed: 100 km/h
national_values: {defaults: national}
layout: [halt-3.1.railml, halt.csv]
