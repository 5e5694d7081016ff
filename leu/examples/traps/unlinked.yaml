# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: An unlinked group does not stop a train that has lost its position
trains:
  A:
    {track: unlinked, at: 50 m, direction: up, speed: 40 km/h, length: 40 m, position: unknown,
     braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}}
steps:
  - {at: 30 s, expect: {A: {tripped: no, speed: 40 km/h}}}
