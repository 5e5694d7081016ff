# yaml-language-server: $schema=../schemas/scenario.json
# Override lasts 60 s and 200 m. A driver who selects it too soon is tripped.
format: 1
name: Override runs out before the group
trains:
  A:
    at: 1020 m
    track: "1"
    direction: down
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 5 s, drive: {A: {do: override}}}
  - {at: 60 s, drive: {A: {speed: 20 km/h}}}
  - {at: 2 min, expect: {A: {tripped: BG21, condition: 67}}}
