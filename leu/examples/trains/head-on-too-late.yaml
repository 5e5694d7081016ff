# yaml-language-server: $schema=../schemas/scenario.json
# The risk that the scheme leaves: B has passed BG12 when A leaves, so no stop order can reach it.
format: 1
name: Head-on, the second train is past the last group
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
  B:
    at: 400 m
    track: "2"
    direction: up
    speed: 80 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 60 s, expect: {A: {tripped: BG21}, B: {tripped: no, past_last_group: yes, collided: yes}}}
