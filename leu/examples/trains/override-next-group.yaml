# yaml-language-server: $schema=../schemas/scenario.json
# While Override lasts, the next stop group does not trip either. It takes more than the
# default 200 m to get from BG11 to BG12.
format: 1
name: One Override passes two stop groups
trains:
  A:
    at: 240 m
    track: "2"
    direction: up
    speed: 0 km/h
    length: 50 m
    national: {D_NVOVTRP: 500 m}
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on, fault: on}}
  - {at: 5 s, drive: {A: {do: override, speed: 30 km/h}}}
  - {at: 30 s, expect: {A: {level: 1, mode: SR, override: yes}}}
  - {at: 60 s, expect: {A: {tripped: no, mode: SR, override: no}}, note: packet 137 of BG12 has ended Override}
  - {at: 90 s, drive: {A: {do: acknowledge, stop_at: 1200 m}}, expect: {A: {level: 0, mode: UN}}}
