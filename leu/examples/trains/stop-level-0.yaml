# yaml-language-server: $schema=../schemas/scenario.json
# The trip comes only beyond the fouling point at 1000 m. The train stands at
# 997.5 m - 1.3 m - 12.5 m of antenna - 3 s at 40 km/h - 61.7 m of braking.
format: 1
name: The stop telegram trips a train in level 0
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 40 s, expect: {breach: on, A: {tripped: BG21, tripped_in: UN, condition: 67, tripped_at: 983.7 m}}}
  - {at: 40 s, expect: {A: {level: 1, level_order: immediate, mode: TR, standstill: 888.6 m}}}
