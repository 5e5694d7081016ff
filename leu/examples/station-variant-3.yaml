# yaml-language-server: $schema=schemas/station.json
# Both ends of a station with entry and exit signals, for `leu plan`.
format: 1
name: Station with entry and exit signals
variant: 3
M_VERSION: "2.1"
NID_C: 513
NID_BG: {first: 100, last: 139}
line_speed: 100 km/h
station_speed: 60 km/h
national_values: {defaults: national}
ends:
  A:
    entry_signal:
      at: km 20.700
    points: km 20.920
    tracks:
      "1":
        fouling_point: km 21.000
        exit_signal:
          at: km 21.020
          detection_point: km 21.000  # where a departing train drops the signal
      "2":
        fouling_point: km 21.000
        exit_signal:
          at: km 21.020
          end_of_authority: km 21.030
          detection_point: km 21.000
    leu: km 20.900
    line_leu: km 20.200
  B:
    entry_signal:
      at: km 21.800
    points: km 21.580
    tracks:
      "1":
        fouling_point: km 21.500
        exit_signal:
          at: km 21.480
          detection_point: km 21.500
      "2":
        fouling_point: km 21.500
        exit_signal:
          at: km 21.480
          detection_point: km 21.500
    leu: km 21.600
    line_leu: km 22.300
