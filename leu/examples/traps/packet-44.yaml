# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: Packet 44 alone stops a simplified unit, and no ETCS train
trains:
  A: &train
    {track: packet 44, at: 50 m, direction: up, speed: 40 km/h, length: 40 m,
     braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}}
  B: {<<: *train, start: 1 min, unit: simplified, packet_44: {NID_XUSER: 300, data: "0b101"}}
steps:
  - {at: 30 s, expect: {A: {tripped: no, message: accepted}}}
  - {at: 90 s, expect: {B: {tripped: packet 44, condition: packet 44}}}
