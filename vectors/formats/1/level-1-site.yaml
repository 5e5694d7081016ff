# An entry signal before two dead-end tracks. Its packets are derived from the track.
format: 1
name: Konec
revision: A
author: Design office
scheme: level 1
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked
line_speed: 80 km/h
stops: [level 1]
assumed: [the gradients are those of the 2024 survey]
trains:
  railcar: {length: 50 m, max_speed: 120 km/h, brake_position: passenger P, brake_percentage: 130}

tracks:
  "1": {start: km 11.300, end: km 11.900}
  "2": {start: km 11.300, end: km 11.800}
speeds:
  - {from: km 11.300, to: km 11.800, track: "2", speed: 40 km/h}
  - {from: km 11.100, to: km 11.200, speed: 50 km/h, temporary: yes}
gradients:
  - {from: km 9.000, slope: 3 permille}
  - {from: km 11.250, slope: -2.5 permille}
marks:
  V1: {kind: points, at: km 11.300, track: "2", speed: 40 km/h}
  F1: {kind: fouling point, at: km 11.350}
  Z1: {kind: buffer stop, at: km 11.900, track: "1"}
  Z2: {kind: buffer stop, at: km 11.800, track: "2"}

leus:
  LEU_L: {at: km 11.700}
signals:
  L:
    at: km 11.000
    faces: up
    lamps: [red, yellow, lower]
    aspects:
      stop: {steady: red, permits: no}
      track 2: {steady: lower, permits: yes}
      track 1: {steady: yellow, permits: yes}

packet_sets:
  failed: [{packet: 254, Q_DIR: both}]
  works: [{packet: 65, Q_DIR: nominal, NID_TSR: 1, D_TSR: to km 11.100, L_TSR: to km 11.200, Q_FRONT: rear, V_TSR: 50 km/h}]
outputs:
  to BL:
    leu: LEU_L
    follows: L
    entries:
      restrictive: {M_MCOUNT: 1, stop_at: L}
      track 2: {M_MCOUNT: 2, when: {L: track 2}, route: [L, Z2]}
      track 1: {M_MCOUNT: 3, when: {L: track 1}, route: [L, Z1]}
    default: {M_MCOUNT: 0, stop_at: L, packets: [failed]}
groups:
  BL:
    NID_BG: 2
    at: km 10.983
    nominal: up
    role: stop
    waive: {long-cable: the supplier allows 2 km with its own cable}
    balises: [{output: to BL}, {packets: [works]}]
