# yaml-language-server: $schema=../schemas/scenario.json
# Packet 137 acts only on a train that is already in level 1 SR, where the trip order fires too.
format: 1
name: The stop telegram trips a train in level 1
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    level: 1
    mode: SR
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 40 s, expect: {A: {tripped: BG21, tripped_in: SR, condition: 18}}}
  - {at: 40 s, expect: {A: {condition: 54}}}
