# yaml-language-server: $schema=schemas/station.json
# The layout behind site.yaml. `leu plan station.yaml -o planned.yaml` turns it into a site file.
format: 1
name: Example station
variant: 2
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 11, last: 29}
line_speed: 80 km/h
national_values: {defaults: national}
# packet_44: {NID_XUSER: 300, data: "0b101"}  # for simplified on-board units; the values must be agreed
ends:
  west:
    boundary_board: 800 m
    covering_signal: 880 m
    points: 920 m
    tracks:
      "1":
        fouling_point: 1000 m  # or km 1,000
      "2":
        fouling_point: 1000 m
    leu: 650 m
    groups:  # optional: what is not given here is placed and numbered for you
      BG21: {NID_BG: 21}
      BG22: {NID_BG: 22}
      BG23: {NID_BG: 23, at: 850 m}
