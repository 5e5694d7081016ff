# yaml-language-server: $schema=../schemas/scenario.json
# Os2 leaves B with the consent. While it is on the line, Os1 leaves A against the red signal.
format: 1
name: A breach trips both trains
trains:
  Os1:
    at: km 9.950
    track: [A1, B2]
    direction: up
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
  Os2:
    at: km 13.050
    track: [B1, A2]
    direction: down
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {section_clear: on, P1800_ok: on, A_points: on}}
  - {at: 5 s, set: {B_clear: on}}
  - {at: 6 s, set: {B_clear: off}, expect: {SB: proceed}, drive: {Os2: {speed: 40 km/h}}}
  - {at: 32 s, set: {section_clear: off}, note: Os2 passes SB}
  - {at: 45 s, drive: {Os2: {speed: 80 km/h}}}
  - {at: 100 s, expect: {SA: stop, A_breach: off}, drive: {Os1: {speed: 40 km/h}}, note: Os1 starts without permission}
  - {at: 120 s, expect: {A_breach: on, B_breach: off, A_BG11: restrictive, Os1: {tripped: A_BG21}}}
  - {at: 4 min, expect: {Os2: {tripped: A_BG11, speed: 0 km/h, collided: no}, Os1: {speed: 0 km/h}}}
  - {at: 5 min, set: {A_ack: on}, note: the dispatcher acknowledges}
  - {at: 301 s, set: {A_ack: off}, expect: {A_breach: off, A_BG11: permissive, B_consent: on}}
