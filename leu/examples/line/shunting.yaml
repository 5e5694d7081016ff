# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: A shunting move runs past the signal
trains:
  Loco:
    at: km 13.020
    track: [B1, A1]
    direction: down
    mode: SH
    speed: 0 km/h
    length: 20 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {section_clear: on, P1800_ok: on, A_points: on}}
  - {at: 5 s, set: {B_shunt: on}}
  - {at: 6 s, set: {B_shunt: off}, expect: {SB: shunt, B_BG21: permissive}}
  - {at: 7 s, drive: {Loco: {speed: 20 km/h, stop_at: km 12.820}}}
  - {at: 38 s, set: {section_clear: off}, note: the move passes SB}
  - {at: 60 s, expect: {SB: shunt, B_breach: off, Loco: {tripped: no, standstill: km 12.820}}}
  - {at: 61 s, set: {A_clear: on}, note: the neighbour cannot clear}
  - {at: 62 s, set: {A_clear: off}, expect: {A_consent: off}}
  - {at: 70 s, set: {B_cancel: on}, note: the permission is withdrawn with the move still outside}
  - {at: 71 s, set: {B_cancel: off}, expect: {SB: stop}}
  - {at: 300 s, set: {A_clear: on}, note: nor can it now}
  - {at: 301 s, set: {A_clear: off}, expect: {A_consent: off, B_consent: on}}
  - {at: 310 s, drive: {Loco: {backwards: yes, speed: 20 km/h, stop_at: km 12.900}}}
  - {at: 328 s, set: {section_clear: on}, note: the move is back behind SB}
  - {at: 340 s, set: {A_clear: on}, expect: {Loco: {standstill: km 12.900}}}
  - {at: 341 s, set: {A_clear: off}, expect: {A_consent: on, B_consent: off, B_breach: off}}
