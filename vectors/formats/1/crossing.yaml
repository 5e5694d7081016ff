# A level crossing with sequential barriers, for `leu crossing`. Speeds are listed outward from its edge.
format: 1
name: P7949

# Road vehicles, from the survey. Without one, give d_p alone.
d1: 5,2 m
d2: 26,3 m
d3: 2,16 m
d5: 1,15 m
d7: 1 m
d8: 1 m
d9: 2,2 m
d10: 1,1 m
pedestrians:
  d_p: 12,48 m

d_v: 600 m  # the longest train
s_p: 14,5 m  # the width of the crossing

approaches:
  - name: odd
    speeds: [{length: 79 m, speed: 70 km/h}, {speed: 100 km/h}]
    actual_length: 1710 m
  - name: even
    speeds: [{length: 267 m, speed: 70 km/h}, {speed: 40 km/h}]
    actual_length: 916 m
    critical_time: {t_f: 90 s, t_e: 0 s, L_D: 966 m}

signals:
  - name: L1
    speeds: [{length: 263 m, speed: 70 km/h}, {length: 108 m, speed: 40 km/h}]
