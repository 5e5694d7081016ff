# Two termini, with a level crossing near one of them.
format: 1
name: Adamov - Černá
revision: B
author: Design office
scheme: D3 variant 2
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 100, last: 199}
line_speed: 80 km/h
national_values: {defaults: national}
layout: d3-line.csv
hold: 4 min
groups:
  Adamov_up_BG12: {at: km 0.850, NID_BG: 150}
