# yaml-language-server: $schema=../schemas/scenario.json
# The site sends version 2.1. In level 0 a version 1 train ignores it; in level 1 it trips.
format: 1
name: A train that does not support the version
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    version: 1
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
  B:
    at: 1100 m
    track: "2"
    direction: down
    speed: 40 km/h
    length: 50 m
    version: 1
    level: 1
    start: 5 min
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 40 s, expect: {breach: on, A: {tripped: no, message: ignored, speed: 40 km/h}}}
  - {at: 6 min, expect: {B: {tripped: BG22, condition: 65}}}
