# yaml-language-server: $schema=schemas/site.json
# One end of a two-track station on a Czech D3 line (variant 2). Positions rise towards the station.
#
#   line --- BG11 --- BG12 --- boundary board - BG23 - signal S - points -+- PB1 BG21 -- track 1
#                                                                         +- PB2 BG22 -- track 2
format: 1
name: Example station
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked  # a train that has lost its position accepts one-direction packets only from a linked group
line_speed: 80 km/h

tracks:
  "1": {start: 920 m, end: 1300 m}
  "2": {start: 920 m, end: 1300 m}

speeds:  # the line speed holds elsewhere
  - {from: 800 m, to: 1300 m, speed: 40 km/h}

marks:
  boundary board: {kind: boundary board, at: 800 m}
  points: {kind: points, at: 920 m}
  fouling point 1: {kind: fouling point, at: 1000 m, track: "1"}
  fouling point 2: {kind: fouling point, at: 1000 m, track: "2"}

leus:
  LEU1: {fault: fault, at: 650 m}

signals:
  S:
    at: 880 m
    faces: down
    lamps: [red, green, white]
    aspects:
      stop: {steady: red, permits: no}
      shunt: {steady: white, permits: yes}
      proceed: {steady: green, permits: yes}

latches:
  breach:
    acknowledge: ack
    sensors:
      PB1: {signal: S, at: 1000 m, track: "1", outbound: down}
      PB2: {signal: S, at: 1000 m, track: "2", outbound: down}

packet_sets:
  stop order:
    - packet: 41
      Q_DIR: nominal
      D_LEVELTR: now
      levels:  # level 0 is listed too, or the driver could not select it afterwards
        - {M_LEVELTR: level 1, L_ACKLEVELTR: 0 m}
        - {M_LEVELTR: level 0, L_ACKLEVELTR: 0 m}
    - {packet: 12, Q_DIR: nominal, V_MAIN: 0 km/h, V_EMA: 0 km/h, T_EMA: no timeout, L_ENDSECTION: 0 m}
    - {packet: 137, Q_DIR: nominal, Q_SRSTOP: stop}
  to level 0:
    - {packet: 41, Q_DIR: both, D_LEVELTR: now, levels: [{M_LEVELTR: level 0, L_ACKLEVELTR: 0 m}]}
  station speed nominal:
    - &values {packet: 3, Q_DIR: nominal, D_VALIDNV: now, countries: [513], defaults: national, V_NVUNFIT: 40 km/h}
  station speed reverse:
    - {<<: *values, Q_DIR: reverse}
  line speed nominal:
    - {<<: *values, V_NVUNFIT: 80 km/h}
  line speed reverse:
    - {<<: *values, Q_DIR: reverse, V_NVUNFIT: 80 km/h}
  default information:  # lets a read-back tell a cut cable from a red signal
    - {packet: 254, Q_DIR: both}

outputs:
  BG21: &at-fouling-point
    leu: LEU1
    follows: S
    entries:
      restrictive: {M_MCOUNT: 1, packets: [stop order, station speed reverse]}
      permissive: {M_MCOUNT: 2, packets: [station speed nominal]}
    default: {M_MCOUNT: 0, packets: [stop order, station speed reverse, default information]}
  BG22: *at-fouling-point
  BG12: &on-the-line
    leu: LEU1
    follows: breach
    entries:
      restrictive: {M_MCOUNT: 1, packets: [stop order, line speed reverse]}
      permissive: {M_MCOUNT: 2, packets: [line speed nominal]}
    default: {M_MCOUNT: 0, packets: [stop order, line speed reverse, default information]}
  BG11: *on-the-line

groups:  # balises in the order of N_PIG, which is the nominal direction
  BG21:
    NID_BG: 21
    track: "1"
    stopping_point: 1000 m
    balises: [{at: 1000.5 m, output: BG21}, {at: 997.5 m, packets: []}]
  BG22:
    NID_BG: 22
    track: "2"
    stopping_point: 1000 m
    balises: [{at: 1000.5 m, output: BG22}, {at: 997.5 m, packets: []}]
  BG23:
    NID_BG: 23
    balises:
      - {at: 850 m, packets: [to level 0, line speed nominal, station speed reverse]}
      - {at: 847 m, packets: []}
  BG12:
    NID_BG: 12
    balises: [{at: 550 m, output: BG12}, {at: 553 m, packets: []}]
  BG11:
    NID_BG: 11
    balises: [{at: 250 m, output: BG11}, {at: 253 m, packets: []}]
