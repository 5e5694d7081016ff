# yaml-language-server: $schema=schemas/scenario.json
format: 1
name: Each aspect of the main-line signal
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 2 s, expect: {S1: stop, S1_balise: restrictive}}
  - {at: 3 s, set: {red: off, green: on}}
  - {at: 4 s, expect: {S1_balise: clear}}
  - {at: 5 s, set: {green: off, yellow: on}, expect: {S1_balise: restrictive}}
  - {at: 7 s, expect: {S1_balise: caution}}
  - {at: 8 s, set: {yellow: flashing, siding: on}}
  - {at: 12 s, expect: {S1: expect 40, S1_balise: siding}}
  - {at: 13 s, set: {yellow: off}, note: the lamp fails}
  - {at: 14 s, expect: {S1: none, S1_balise: restrictive}}
