# What lies beyond an exit signal, for `leu release-speed`. Distances are from the signal.
format: 1
name: L1
signal: exit
track: {length: 650 m, longest_train: 600 m, platform_end: 80 m}
beyond:
  - {kind: shunting signal, at: 15 m}
  - kind: facing points
    at: 30 m
    normal: [{kind: train route, at: 70 m, speed: 100 km/h}]  # as far as its fouling point
    reverse: [{kind: fixed buffer stop, at: 120 m}]
