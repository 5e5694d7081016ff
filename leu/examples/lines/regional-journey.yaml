# yaml-language-server: $schema=../schemas/scenario.json
# For the site that `leu plan regional.yaml` writes. The steps set each section's detection.
format: 1
name: From Adamov to Dubí
trains:
  Os1:
    at: km 0.400
    track: [Adamov 1, Borek 2, Černá 1, Dubí 1]
    direction: up
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {Adamov_Borek_clear: on, Borek_Černá_clear: on, Černá_Dubí_clear: on, P101_ok: on, P102_ok: on}}
  - {at: 5 s, set: {Adamov_up_clear: on}}
  - {at: 10 s, expect: {Adamov Lk: proceed}, drive: {Os1: {speed: 40 km/h, stop_at: km 24.800}}}
  - {at: 30 s, set: {Adamov_Borek_clear: off}}
  - {at: 600 s, set: {Borek_up_clear: on}}
  - {at: 634 s, expect: {Borek_up_consent: on, Borek Lk: stop}, note: the signal waits 35 s for P102}
  - {at: 636 s, expect: {Borek Lk: proceed}}
  - {at: 700 s, set: {Adamov_Borek_clear: on}}
  - {at: 730 s, set: {Borek_Černá_clear: off}, expect: {Adamov_up_consent: off}}
  - {at: 1400 s, set: {Černá_up_clear: on}}
  - {at: 1450 s, set: {Borek_Černá_clear: on}}
  - {at: 1480 s, set: {Černá_Dubí_clear: off}}
  - {at: 2200 s, set: {Černá_Dubí_clear: on}}
  - at: 40 min
    expect:
      Adamov_up_breach: off
      Borek_up_breach: off
      Černá_up_breach: off
      Os1: {tripped: no, standstill: km 24.800}
