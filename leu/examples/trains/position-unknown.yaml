# yaml-language-server: $schema=../schemas/scenario.json
# After a cold start a train takes one-direction packets only from a linked group. This site's are.
format: 1
name: A train that does not know its position
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    position: unknown
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 40 s, expect: {A: {tripped: BG21, condition: 67}}}
