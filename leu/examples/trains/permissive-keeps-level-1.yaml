# yaml-language-server: $schema=../schemas/scenario.json
# The permissive telegram has no level order. Only the fixed group returns the train to level 0.
format: 1
name: A train in level 1 passes the permissive telegram
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    level: 1
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {green: on}}
  - {at: 15 s, expect: {A: {tripped: no, level: 1, mode: SR}}}
  - {at: 25 s, drive: {A: {do: acknowledge}}, expect: {A: {level: 0, mode: UN}}}
