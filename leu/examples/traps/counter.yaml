# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: Counters that differ turn the trip into a service brake
trains:
  A:
    {track: counter, at: 50 m, direction: up, speed: 40 km/h, length: 40 m,
     braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}}
steps:
  - {at: 12 s, expect: {A: {tripped: no, message: rejected, brake: service}}}
