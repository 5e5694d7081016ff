# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: As a duplicate, the fixed telegram replaces the stop telegram
trains:
  A:
    {track: duplicate, at: 50 m, direction: up, speed: 40 km/h, length: 40 m,
     braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}}
steps:
  - {at: 30 s, expect: {A: {tripped: no, message: accepted, speed: 40 km/h}}}
