# yaml-language-server: $schema=../schemas/scenario.json
# Switching the unit off deletes the stored order.
format: 1
name: A shunting move ends with the unit switched off
trains:
  A:
    at: 1020 m
    track: "1"
    direction: down
    speed: 0 km/h
    length: 50 m
    braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}
steps:
  - {at: 0 s, set: {red: on}}
  - {at: 1 s, drive: {A: {do: shunt, speed: 20 km/h, stop_at: 900 m}}}
  - {at: 60 s, drive: {A: {do: restart}}, expect: {A: {level: 0, mode: SB}}}
