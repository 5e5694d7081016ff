# yaml-language-server: $schema=../schemas/scenario.json
# The antenna is over the switchable balise from 10.058 s to 10.103 s. The cable recovers
# within that time, but the balise stays on its default telegram.
format: 1
name: A cable that fails for a moment under the train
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
  - {at: 10070 ms, cut: BG21}
  - {at: 10075 ms, mend: BG21}
  - {at: 40 s, expect: {BG21: permissive, A: {tripped: BG21, default_information: yes}}}
