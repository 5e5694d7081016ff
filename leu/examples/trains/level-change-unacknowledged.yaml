# yaml-language-server: $schema=../schemas/scenario.json
# The change from level 1 to level 0 must be acknowledged within 5 s.
format: 1
name: The driver does not acknowledge level 0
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
  - {at: 28 s, expect: {A: {level: 0, brake: none}}}
  - {at: 30 s, expect: {A: {brake: service}}}
  - {at: 60 s, expect: {A: {speed: 0 km/h, brake: service}}}
  - {at: 61 s, drive: {A: {do: acknowledge}}, expect: {A: {brake: none, tripped: no}}}
