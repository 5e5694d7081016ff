# yaml-language-server: $schema=../schemas/scenario.json
# Without valid train data the acknowledged trip leads to SH.
format: 1
name: A tripped train without train data slides over the fixed group
trains:
  A:
    at: 1100 m
    track: "1"
    direction: down
    speed: 60 km/h
    length: 50 m
    train_data: no
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 41 s, drive: {A: {do: acknowledge}}, expect: {A: {level: 0, mode: SH}}}
