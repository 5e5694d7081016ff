# yaml-language-server: $schema=../schemas/scenario.json
# Packet 3 alone lets the train pass. The signal drops behind its front, which is no breach.
format: 1
name: A departure at the green signal
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 40 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {green: on}}
  - {at: 12 s, set: {green: off, red: on}, expect: {PB1: on, A: {limit: 40 km/h}}}
  - {at: 30 s, drive: {A: {speed: 80 km/h}}}
  - {at: 2 min, expect: {breach: off, A: {tripped: no, mode: UN, limit: 80 km/h, speed: 80 km/h}}}
