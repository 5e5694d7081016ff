# The section's detection is an input, which the steps set as the train enters and leaves.
format: 1
name: A lawful journey from A to B
trains:
  Os1:
    at: km 9.950
    track: [A1, B1]
    direction: up
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {section_clear: on, P1800_ok: on, A_points: on}}
  - {at: 5 s, set: {A_clear: on}, note: A takes the consent}
  - {at: 6 s, set: {A_clear: off}}
  - {at: 46 s, expect: {A_consent: on, SA: stop}, note: the crossing has not yet warned for long enough}
  - {at: 48 s, expect: {SA: proceed, A_BG21: permissive}, drive: {Os1: {speed: 40 km/h}}}
  - {at: 74 s, set: {section_clear: off}, note: the train passes SA}
  - {at: 75 s, expect: {SA: stop, A_breach: off, A_consent: on}}
  - {at: 85 s, drive: {Os1: {speed: 80 km/h}}}
  - {at: 180 s, drive: {Os1: {speed: 40 km/h, stop_at: km 13.150}}}
  - {at: 230 s, expect: {A_consent: on, SB: stop}}
  - {at: 236 s, set: {section_clear: on}, note: its rear passes SB}
  - {at: 254 s, expect: {A_consent: off, SA: stop, SB: stop}, note: the hold has run out too}
  - {at: 6 min, expect: {A_breach: off, B_breach: off, Os1: {tripped: no, standstill: km 13.150}}}
