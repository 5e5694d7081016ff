# yaml-language-server: $schema=../schemas/scenario.json
# The fixed group is read in TR, and changes the level there.
format: 1
name: A tripped train slides over the fixed group
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 60 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 40 s, expect: {A: {level: 0, mode: TR, standstill: [700 m, 830 m]}}}
  - {at: 41 s, drive: {A: {do: acknowledge}}, expect: {A: {mode: UN}}}
