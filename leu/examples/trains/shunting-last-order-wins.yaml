# yaml-language-server: $schema=../schemas/scenario.json
# The fixed group's order to level 0 replaces the stored order to level 1.
format: 1
name: A shunting move passes the stop telegram and the fixed group
trains:
  A:
    at: 1020 m
    track: "1"
    direction: down
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 1 s, drive: {A: {do: shunt, speed: 20 km/h, stop_at: 810 m}}}
  - {at: 70 s, drive: {A: {do: end shunting}}, expect: {A: {tripped: no, level: 0, mode: SB}}}
