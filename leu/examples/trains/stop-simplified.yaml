# yaml-language-server: $schema=../schemas/scenario.json
# The simplified unit reacts to packets 41 and 12. Its driver can suppress it.
format: 1
name: The stop telegram trips a simplified unit
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    unit: simplified
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
  B:
    at: 1100 m
    track: "2"
    direction: down
    speed: 40 km/h
    length: 50 m
    unit: simplified
    start: 5 min
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 40 s, expect: {A: {tripped: BG21, condition: packets 41 and 12}}}
  - {at: 50 s, drive: {A: {do: acknowledge, speed: 40 km/h}}}
  - {at: 5 min, drive: {B: {do: suppress}}}
  - {at: 6 min, expect: {B: {tripped: no, speed: 40 km/h}}}
