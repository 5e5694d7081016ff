# yaml-language-server: $schema=../schemas/scenario.json
# A balise may pass constant bits on. The train then detects it without a telegram: it brakes,
# but is not tripped, and its driver can go on.
format: 1
name: An LEU stuck on constant bits gives only a service brake
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}, balises: {BG21: stuck}}
  - {at: 12 s, expect: {A: {message: rejected, brake: service}}}
  - {at: 60 s, expect: {A: {tripped: no, mode: UN, speed: 0 km/h, brake: none}}}
