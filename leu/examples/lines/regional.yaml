# yaml-language-server: $schema=../schemas/d3-line.json
# A made-up D3 line of 25 km: two termini, a dead-end track, two level crossings, and a speed for each section.
name: Adamov - Dubí
scheme: D3 variant 2
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 100, last: 299}
line_speed: 80 km/h
national_values: {defaults: national}
layout: regional.csv
