# yaml-language-server: $schema=../schemas/scenario.json
# The default telegram holds the stop order, and packet 254 tells the driver of the fault.
format: 1
name: A failed LEU trips a train at a green signal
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
  - {at: 2 s, set: {fault: on}}
  - {at: 40 s, expect: {BG21: default, A: {tripped: BG21, condition: 67, default_information: yes}}}
