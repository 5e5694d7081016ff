# yaml-language-server: $schema=../schemas/scenario.json
# A leaves against the red signal while B approaches. The breach turns BG11 against B in time.
format: 1
name: Head-on, both trains stop
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
  B:
    at: -100 m
    track: "2"
    direction: up
    speed: 80 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 60 s, expect: {A: {tripped: BG21, collided: no}, B: {tripped: BG11, past_last_group: no}}}
  - {at: 60 s, expect: {A: {gap: {B: [300 m, 320 m]}}}}
