# yaml-language-server: $schema=../schemas/site.json
# Two stations on a Czech D3 line (variant 2), and the section between their covering signals.
#
#   A1 - A_BG21 -+                                                                           +- B_BG21 - B1
#   A2 - A_BG22 -+- SA - A_BG23 - P1800 - A_BG12 - A_BG11 ... B_BG11 - B_BG12 - B_BG23 - SB -+- B_BG22 - B2
format: 1
name: Line from A to B
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked
line_speed: 80 km/h

line:
  section_clear: section_clear
  hold: 3 min
  ends:
    A: {signal: SA, spring_points: A_points}
    B: {signal: SB}
  crossings:
    P1800:
      in_order: P1800_ok
      calculation:  # or the name of a file for `leu crossing`
        d_p: 13,13 m
        signals:
          - {name: SA, speeds: [{length: 42 m, speed: 40 km/h}]}

tracks:
  A1: {start: km 9.700, end: km 10.080}
  A2: {start: km 9.700, end: km 10.080}
  B1: {start: km 12.920, end: km 13.300}
  B2: {start: km 12.920, end: km 13.300}

speeds:  # the line speed holds elsewhere
  - {from: km 9.700, to: km 10.200, speed: 40 km/h}
  - {from: km 12.800, to: km 13.300, speed: 40 km/h}

marks:
  fouling point A1: {kind: fouling point, at: km 10.000, track: A1}
  fouling point A2: {kind: fouling point, at: km 10.000, track: A2}
  points A: {kind: points, at: km 10.080}
  P1800: {kind: level crossing, at: km 10.162}
  boundary board A: {kind: boundary board, at: km 10.200}
  boundary board B: {kind: boundary board, at: km 12.800}
  points B: {kind: points, at: km 12.920}
  fouling point B1: {kind: fouling point, at: km 13.000, track: B1}
  fouling point B2: {kind: fouling point, at: km 13.000, track: B2}

leus:
  A_LEU: {fault: A_fault, at: km 10.350}
  B_LEU: {fault: B_fault, at: km 12.650}

signals:
  SA:
    at: km 10.120
    faces: up
    lamps: [A_red, A_green, A_white]
    aspects:
      stop: {steady: A_red, permits: no}
      shunt: {steady: A_white, permits: yes}
      proceed: {steady: A_green, permits: yes}
  SB:
    at: km 12.880
    faces: down
    lamps: [B_red, B_green, B_white]
    aspects:
      stop: {steady: B_red, permits: no}
      shunt: {steady: B_white, permits: yes}
      proceed: {steady: B_green, permits: yes}

latches:
  A_breach:
    acknowledge: A_ack
    sensors:
      A_PB1: {signal: SA, at: km 10.000, track: A1, outbound: up}
      A_PB2: {signal: SA, at: km 10.000, track: A2, outbound: up}
  B_breach:
    acknowledge: B_ack
    sensors:
      B_PB1: {signal: SB, at: km 13.000, track: B1, outbound: down}
      B_PB2: {signal: SB, at: km 13.000, track: B2, outbound: down}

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
  A_BG21: &at-fouling-point
    leu: A_LEU
    follows: SA
    entries:
      restrictive: {M_MCOUNT: 1, packets: [stop order, station speed reverse]}
      permissive: {M_MCOUNT: 2, packets: [station speed nominal]}
    default: {M_MCOUNT: 0, packets: [stop order, station speed reverse, default information]}
  A_BG22: *at-fouling-point
  A_BG12: &on-the-line
    leu: A_LEU
    follows: A_breach
    entries:
      restrictive: {M_MCOUNT: 1, packets: [stop order, line speed reverse]}
      permissive: {M_MCOUNT: 2, packets: [line speed nominal]}
    default: {M_MCOUNT: 0, packets: [stop order, line speed reverse, default information]}
  A_BG11: *on-the-line
  B_BG21: {<<: *at-fouling-point, leu: B_LEU, follows: SB}
  B_BG22: {<<: *at-fouling-point, leu: B_LEU, follows: SB}
  B_BG12: {<<: *on-the-line, leu: B_LEU, follows: B_breach}
  B_BG11: {<<: *on-the-line, leu: B_LEU, follows: B_breach}

groups:  # balises in the order of N_PIG, which is the nominal direction
  A_BG21:
    NID_BG: 121
    track: A1
    stopping_point: km 10.000
    balises: [{at: km 9.9995, output: A_BG21}, {at: km 10.0025, packets: []}]
  A_BG22:
    NID_BG: 122
    track: A2
    stopping_point: km 10.000
    balises: [{at: km 9.9995, output: A_BG22}, {at: km 10.0025, packets: []}]
  A_BG23:
    NID_BG: 123
    balises:
      - {at: km 10.140, packets: [to level 0, line speed nominal, station speed reverse]}
      - {at: km 10.143, packets: []}
  A_BG12:
    NID_BG: 112
    balises: [{at: km 10.450, output: A_BG12}, {at: km 10.447, packets: []}]
  A_BG11:
    NID_BG: 111
    balises: [{at: km 10.750, output: A_BG11}, {at: km 10.747, packets: []}]
  B_BG21:
    NID_BG: 221
    track: B1
    stopping_point: km 13.000
    balises: [{at: km 13.0005, output: B_BG21}, {at: km 12.9975, packets: []}]
  B_BG22:
    NID_BG: 222
    track: B2
    stopping_point: km 13.000
    balises: [{at: km 13.0005, output: B_BG22}, {at: km 12.9975, packets: []}]
  B_BG23:
    NID_BG: 223
    balises:
      - {at: km 12.860, packets: [to level 0, line speed nominal, station speed reverse]}
      - {at: km 12.857, packets: []}
  B_BG12:
    NID_BG: 212
    balises: [{at: km 12.550, output: B_BG12}, {at: km 12.553, packets: []}]
  B_BG11:
    NID_BG: 211
    balises: [{at: km 12.250, output: B_BG11}, {at: km 12.253, packets: []}]
