# yaml-language-server: $schema=../schemas/scenario.json
# V_NVUNFIT starts at the group, with no braking curve before it.
format: 1
name: A train enters the station too fast
trains:
  A:
    at: 0 m
    track: "2"
    direction: up
    speed: 80 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 38 s, expect: {A: {limit: 80 km/h, brake: none}}}
  - {at: 40 s, expect: {A: {limit: 40 km/h, brake: emergency, tripped: no}}}
