# A departure by written order. It is a breach, which the dispatcher acknowledges.
# Packet 137 is rejected in level 0, so Override runs on and limits the speed to 30 km/h, not 40.
format: 1
name: Passing the stop telegram with Override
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
  - {at: 5 s, drive: {A: {do: override, speed: 30 km/h}}}
  - {at: 20 s, expect: {breach: on, A: {tripped: no, level: 1, mode: SR, override: yes, limit: 30 km/h}}}
  - {at: 36 s, expect: {A: {level: 0, mode: UN, override: yes, limit: 30 km/h}}, note: past the fixed group}
  - {at: 37 s, drive: {A: {do: acknowledge}}}
  - {at: 45 s, expect: {A: {override: no, limit: 80 km/h, brake: none}}}
  - {at: 50 s, set: {ack: on}, expect: {breach: off}}
