# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: An opposing departure is refused
steps:
  - {at: 0 s, set: {section_clear: on, P1800_ok: on, A_points: on}}
  - {at: 5 s, set: {B_clear: on}, note: B takes the consent}
  - {at: 6 s, set: {B_clear: off}, expect: {SB: proceed, B_consent: on}}
  - {at: 10 s, set: {A_clear: on}, note: the dispatcher tries to send a train against it}
  - {at: 11 s, set: {A_clear: off}, expect: {SA: stop, A_consent: off, A_BG21: restrictive, SB: proceed}}
  - {at: 20 s, set: {B_cancel: on}, note: the route from B is cancelled unused}
  - {at: 20 s, expect: {B_green: off, B_BG21: restrictive}}
  - {at: 21 s, set: {B_cancel: off}}
  - {at: 60 s, set: {A_clear: on}, note: a train at B may have started before the signal dropped}
  - {at: 61 s, set: {A_clear: off}, expect: {A_consent: off, B_consent: on}}
  - {at: 200 s, expect: {B_consent: off}, note: the hold has run out}
  - {at: 205 s, set: {A_clear: on}}
  - {at: 206 s, set: {A_clear: off}, expect: {A_consent: on, SA: stop}}
  - {at: 248 s, expect: {SA: proceed, SB: stop}}
