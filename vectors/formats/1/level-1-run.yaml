format: 1
name: Into track 2
trains:
  A:
    at: km 10.900
    direction: up
    track: "2"
    level: 1
    speed: 30 km/h
    length: 50 m
    antenna: 4 m
    max_speed: 120 km/h
    brake_position: passenger P
    brake_percentage: 130
steps:
  - {at: 0 s, set: {lower: on}}
  - {at: 30 s, expect: {A: {mode: FS, eoa: km 11.790, svl: km 11.800, intervened: no}}}
end: 30 s
