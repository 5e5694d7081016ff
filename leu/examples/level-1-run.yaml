# yaml-language-server: $schema=schemas/scenario.json
# leu run level-1-site.yaml level-1-run.yaml --telegrams run.csv --report run.html
format: 1
name: Into track 2 of Lhota, and on
trains:
  A:
    at: km 8.800
    direction: up
    track: "2"
    speed: 80 km/h
    length: 200 m
    antenna: 8 m
    max_speed: 160 km/h
    brake_position: passenger P
    brake_percentage: 135
    odometer_error: 2 %
steps:
  - {at: 0 s, set: {L_yellow2: on, L2_red: on, P7_closed: on}, drive: {A: {follow: yes}}}
  - {at: 4 min, expect: {A: {mode: FS, standstill: km 11.763, monitoring: release, release_speed: 20 km/h}}}
  - {at: 4 min, set: {L2_red: off, L2_green: on}}
  - {at: 390 s, expect: {A: {level: 0, mode: UN, intervened: no}}}
end: 390 s
