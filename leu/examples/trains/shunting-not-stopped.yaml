# yaml-language-server: $schema=../schemas/scenario.json
# That would take packet 132. The level order is stored, and carried out when shunting ends.
# The driver can select level 0 afterwards only because the order lists it.
format: 1
name: A shunting move passes the stop telegram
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
  - {at: 60 s, expect: {breach: on, A: {tripped: no, level: 0, mode: SH, standstill: 900 m}}}
  - {at: 61 s, drive: {A: {do: end shunting}}, expect: {A: {level: 1, mode: SB}}}
  - {at: 62 s, drive: {A: {do: [level 0, start, acknowledge]}}, expect: {A: {level: 0, mode: UN}}}
