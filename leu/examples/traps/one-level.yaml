# yaml-language-server: $schema=../schemas/scenario.json
format: 1
name: With level 1 listed alone, the driver cannot select level 0 after shunting
trains:
  A:
    {track: one level, at: 50 m, direction: up, speed: 0 km/h, length: 40 m,
     braking: {emergency: 1 m/s2, service: 0.7 m/s2, build_up: 2 s}}
steps:
  - {at: 1 s, drive: {A: {do: shunt, speed: 20 km/h, stop_at: 200 m}}}
  - {at: 1 min, drive: {A: {do: [end shunting, level 0]}}, expect: {A: {level: 1}}}
