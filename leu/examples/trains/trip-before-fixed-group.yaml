# yaml-language-server: $schema=../schemas/scenario.json
# The way back to level 0 is TR, PT, SR and UN. SR needs its own acknowledgement.
format: 1
name: A tripped train stands before the fixed group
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
  - {at: 40 s, expect: {A: {mode: TR, standstill: [860 m, 1000 m]}}}
  - {at: 41 s, drive: {A: {do: acknowledge}}, expect: {A: {mode: PT}}}
  - {at: 50 s, drive: {A: {do: start}}, expect: {A: {mode: PT}}}
  - {at: 51 s, drive: {A: {do: acknowledge, speed: 30 km/h}}, expect: {A: {mode: SR}}}
  - {at: 68 s, drive: {A: {do: acknowledge}}, expect: {A: {level: 0, mode: UN}}}
