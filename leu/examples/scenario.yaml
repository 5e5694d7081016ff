# yaml-language-server: $schema=schemas/scenario.json
format: 1
name: A departure against the red signal
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 1 s, expect: {breach: off, BG21: restrictive, BG22: restrictive, BG12: permissive, BG11: permissive}}
  - {at: 5 s, set: {PB1: on}, note: a train leaves track 1 without permission}
  - {at: 5020 ms, expect: {breach: on, BG21: restrictive, BG12: restrictive, BG11: restrictive}}
  - {at: 6 s, set: {PB1: off}}
  - {at: 10 s, set: {ack: on}, note: the dispatcher acknowledges too early}
  - {at: 11 s, set: {ack: off}, expect: {breach: on, BG12: restrictive}}
  - {at: 30 s, set: {ack: on}, note: the dispatcher acknowledges again}
  - {at: 31 s, set: {ack: off}, expect: {breach: off, BG12: permissive, BG11: permissive}}
