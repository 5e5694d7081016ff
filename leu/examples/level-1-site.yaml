# yaml-language-server: $schema=schemas/site.json
# A level 1 area in the up direction, with its track described, so that every distance is held against it.
# The signals tell of crossing P7 as open, since LX is too near it to stop a train; LX only lifts that.
#
#   ANN - ENTRY - PrL (infill) - BL L -+- BL1 L1 -+- LX - P7 - EXANN - EXIT
#                                      +- BL2 L2 -+
format: 1
name: Lhota
revision: A
author: Design office
scheme: level 1
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked
line_speed: 100 km/h
stops: [level 1]

tracks:
  "1": {start: km 11.200, end: km 11.900}
  "2": {start: km 11.200, end: km 11.900}

speeds:  # the line speed holds elsewhere
  - {from: km 11.200, to: km 11.900, track: "2", speed: 40 km/h}
  - {from: km 13.100, to: km 13.300, speed: 50 km/h, temporary: yes}

gradients:  # each holds up to the next
  - {from: km 9.000, slope: 3 permille}
  - {from: km 10.400, slope: -8 permille}
  - {from: km 11.250, slope: 0 permille}
  - {from: km 11.950, slope: -12 permille}

marks:
  west border: {kind: level border, at: km 9.500, direction: up}
  W1: {kind: points, at: km 11.200, track: "2", speed: 40 km/h}
  F1: {kind: fouling point, at: km 11.250}  # with no track, it lies on both
  F2: {kind: fouling point, at: km 11.850}
  W2: {kind: points, at: km 11.900, track: "2", speed: 40 km/h}
  P7: {kind: level crossing, at: km 12.600}
  east border: {kind: level border, at: km 13.500, direction: down}

leus:
  LEU_PrL: {at: km 9.950}
  LEU_L: {at: km 11.000}
  LEU_X: {at: km 11.800}
  LEU_P7: {at: km 12.600}

inputs: [P7_closed]

signals:
  L:
    at: km 11.000
    faces: up
    lamps: [L_red, L_yellow, L_green, L_yellow2]
    aspects:
      stop: {steady: L_red, permits: no}
      track 2: {steady: L_yellow2, permits: yes}
      track 1: {steady: L_yellow, permits: yes}
      through: {steady: L_green, permits: yes}
  L1:
    at: km 11.800
    track: "1"
    faces: up
    lamps: [L1_red, L1_green]
    aspects: {stop: {steady: L1_red, permits: no}, go: {steady: L1_green, permits: yes}}
  L2:
    at: km 11.780
    track: "2"
    faces: up
    lamps: [L2_red, L2_green]
    aspects: {stop: {steady: L2_red, permits: no}, go: {steady: L2_green, permits: yes}}

packet_sets:  # distances count from N_PIG 0 of the group that sends them; in infill, from that of BL
  stop:
    - {packet: 12, Q_DIR: nominal, V_MAIN: 0 km/h, V_EMA: 0 km/h, T_EMA: no timeout, L_ENDSECTION: 0 m}
    - {packet: 137, Q_DIR: nominal, Q_SRSTOP: stop}
  failed: [{packet: 254, Q_DIR: both}]
  infill for BL: [{packet: 136, Q_DIR: nominal, NID_BG: 103}]
  L to L1:
    - &authority
      packet: 12
      Q_DIR: nominal
      V_MAIN: 100 km/h
      V_EMA: 0 km/h
      T_EMA: no timeout
      L_ENDSECTION: 817 m
      D_DP: 50 m
      V_RELEASEDP: 20 km/h
    - packet: 27
      Q_DIR: nominal
      segments:
        - &fast {D_STATIC: 0 m, V_STATIC: 100 km/h, Q_FRONT: rear}
        - &no-speed {D_STATIC: 917 m, V_STATIC: end of profile, Q_FRONT: rear}
    - &to-the-exit-signals
      packet: 21
      Q_DIR: nominal
      gradients:
        - &falling {D_GRADIENT: 0 m, Q_GDIR: downhill, G_A: 8 permille}
        - &level {D_GRADIENT: 267 m, Q_GDIR: uphill, G_A: 0 permille}
        - &no-gradient {D_GRADIENT: 650 m, Q_GDIR: downhill, G_A: end of profile}
    - packet: 5
      Q_DIR: nominal
      links:
        - &link {D_LINK: 800 m, NID_BG: 104, Q_LINKORIENTATION: nominal, Q_LINKREACTION: trip, Q_LOCACC: 2 m}
  L to L2:
    - {<<: *authority, L_ENDSECTION: 797 m, D_DP: 70 m}
    - packet: 27
      Q_DIR: nominal
      segments: [*fast, {<<: *fast, D_STATIC: 217 m, V_STATIC: 40 km/h}, {<<: *no-speed, D_STATIC: 700 m}]
    - *to-the-exit-signals
    - {packet: 5, Q_DIR: nominal, links: [{<<: *link, D_LINK: 780 m, NID_BG: 105}]}
  L through:
    - {<<: *authority, sections: [{L_SECTION: 817 m}], L_ENDSECTION: 1800 m, D_DP: 100 m}
    - {packet: 27, Q_DIR: nominal, segments: [*fast, {<<: *no-speed, D_STATIC: 2717 m}]}
    - packet: 21
      Q_DIR: nominal
      gradients:
        - *falling
        - *level
        - &steep {D_GRADIENT: 700 m, Q_GDIR: downhill, G_A: 12 permille}
        - &to-the-end {<<: *no-gradient, D_GRADIENT: 1750 m}
    - packet: 5
      Q_DIR: nominal
      links:
        - *link
        - &LX {<<: *link, D_LINK: 417 m, NID_BG: 106}
        - &EXANN {<<: *link, NID_BG: 107}
        - &EXIT {<<: *link, D_LINK: 500 m, NID_BG: 108}
  L1 go:
    - {<<: *authority, L_ENDSECTION: 1817 m, D_DP: 100 m}
    - {packet: 27, Q_DIR: nominal, segments: [*fast, {<<: *no-speed, D_STATIC: 1917 m}]}
    - packet: 21
      Q_DIR: nominal
      gradients: [{<<: *level, D_GRADIENT: 0 m}, {<<: *steep, D_GRADIENT: 167 m}, *to-the-end]
    - {packet: 5, Q_DIR: nominal, links: [*LX, *EXANN, *EXIT]}
  L2 go:
    - {<<: *authority, L_ENDSECTION: 1837 m, D_DP: 100 m}
    - packet: 27
      Q_DIR: nominal
      segments: [{<<: *fast, V_STATIC: 40 km/h}, {<<: *fast, D_STATIC: 137 m}, {<<: *no-speed, D_STATIC: 1800 m}]
    - packet: 21
      Q_DIR: nominal
      gradients: [{<<: *level, D_GRADIENT: 0 m}, {<<: *steep, D_GRADIENT: 187 m}, *to-the-end]
    - {packet: 5, Q_DIR: nominal, links: [{<<: *LX, D_LINK: 437 m}, *EXANN, *EXIT]}
  P7 closed:
    - &crossing {packet: 88, Q_DIR: nominal, NID_LX: 7, D_LX: 395 m, L_LX: 10 m, Q_LXSTATUS: protected}
  P7 open:
    - {<<: *crossing, Q_LXSTATUS: not protected, V_LX: 10 km/h, Q_STOPLX: no}
  slow ahead:
    - {<<: *crossing, D_LX: to km 12.595, Q_LXSTATUS: not protected, V_LX: 10 km/h, Q_STOPLX: no}
    - {packet: 65, Q_DIR: nominal, NID_TSR: 1, D_TSR: to km 13.100, L_TSR: to km 13.300, Q_FRONT: rear, V_TSR: 50 km/h}

outputs:
  to PrL:
    leu: LEU_PrL
    follows: L
    entries:
      restrictive: {M_MCOUNT: 1, packets: []}
      track 2: {state: permissive, when: {L: track 2}, M_MCOUNT: 2, packets: [infill for BL, L to L2, slow ahead]}
      track 1: {state: permissive, when: {L: track 1}, M_MCOUNT: 3, packets: [infill for BL, L to L1, slow ahead]}
      through: {state: permissive, when: {L: through}, M_MCOUNT: 4, packets: [infill for BL, L through, slow ahead]}
    default: {M_MCOUNT: 0, packets: [failed]}
  to BL:
    leu: LEU_L
    follows: L
    entries:
      restrictive: &restrictive {M_MCOUNT: 1, packets: [stop]}
      track 2: {state: permissive, when: {L: track 2}, route: [L, L2], M_MCOUNT: 2, packets: [L to L2]}
      track 1: {state: permissive, when: {L: track 1}, route: [L, L1], M_MCOUNT: 3, packets: [L to L1]}
      through: {state: permissive, when: {L: through}, route: [L, L1, east border], M_MCOUNT: 4, packets: [L through]}
    default: &default {M_MCOUNT: 0, packets: [stop, failed]}
  to BL1:
    leu: LEU_X
    follows: L1
    entries: {restrictive: *restrictive, permissive: {M_MCOUNT: 2, packets: [L1 go]}}
    default: *default
  to BL2:
    leu: LEU_X
    follows: L2
    entries: {restrictive: *restrictive, permissive: {M_MCOUNT: 2, packets: [L2 go]}}
    default: *default
  to LX:
    leu: LEU_P7
    follows: P7_closed
    entries: {restrictive: {M_MCOUNT: 1, packets: [P7 open]}, permissive: {M_MCOUNT: 2, packets: [P7 closed]}}
    default: {M_MCOUNT: 0, packets: [P7 open, failed]}

groups:
  ANN:
    NID_BG: 100
    balises:
      - at: km 9.000
        packets:
          - {packet: 41, Q_DIR: nominal, D_LEVELTR: 500 m, levels: [{M_LEVELTR: level 1, L_ACKLEVELTR: 200 m}]}
          - {<<: *authority, L_ENDSECTION: 2000 m, D_DP: 150 m}
          - {packet: 27, Q_DIR: nominal, segments: [*fast, {<<: *no-speed, D_STATIC: 2200 m}]}
          - packet: 21
            Q_DIR: nominal
            gradients:
              - {D_GRADIENT: 0 m, Q_GDIR: uphill, G_A: 3 permille}
              - {<<: *falling, D_GRADIENT: 1400 m}
              - {<<: *no-gradient, D_GRADIENT: 800 m}
          - packet: 5
            Q_DIR: nominal
            links:
              - {<<: *link, D_LINK: 500 m, NID_BG: 101}
              - {<<: *link, D_LINK: 450 m, NID_BG: 102}
              - {<<: *link, D_LINK: 1033 m, NID_BG: 103}
      - {at: km 9.003, packets: []}
  ENTRY:
    NID_BG: 101
    balises:
      - at: km 9.500
        packets: [{packet: 41, Q_DIR: nominal, D_LEVELTR: now, levels: [{M_LEVELTR: level 1, L_ACKLEVELTR: 0 m}]}]
      - {at: km 9.503, packets: []}
  PrL:
    NID_BG: 102
    role: infill
    balises: [{at: km 9.950, output: to PrL}, {at: km 9.953, packets: []}]
  BL:
    NID_BG: 103
    end_of_authority: km 11.000
    balises: [{at: km 10.983, output: to BL}, {at: km 10.986, packets: [slow ahead]}]
  BL1:
    NID_BG: 104
    track: "1"
    end_of_authority: km 11.800
    balises: [{at: km 11.783, output: to BL1}, {at: km 11.786, packets: [slow ahead]}]
  BL2:
    NID_BG: 105
    track: "2"
    end_of_authority: km 11.780
    balises: [{at: km 11.763, output: to BL2}, {at: km 11.766, packets: [slow ahead]}]
  LX:
    NID_BG: 106
    role: information
    balises:
      - {at: km 12.200, output: to LX}
      - at: km 12.203
        packets: [{packet: 65, Q_DIR: nominal, NID_TSR: 1, D_TSR: 900 m, L_TSR: 200 m, Q_FRONT: rear, V_TSR: 50 km/h}]
  EXANN:
    NID_BG: 107
    balises:
      - at: km 13.000
        packets: [{packet: 41, Q_DIR: nominal, D_LEVELTR: 500 m, levels: [{M_LEVELTR: level 0, L_ACKLEVELTR: 200 m}]}]
      - {at: km 13.003, packets: []}
  EXIT:
    NID_BG: 108
    balises:
      - at: km 13.500
        packets: [{packet: 41, Q_DIR: nominal, D_LEVELTR: now, levels: [{M_LEVELTR: level 0, L_ACKLEVELTR: 0 m}]}]
      - {at: km 13.503, packets: [{packet: 66, Q_DIR: nominal, NID_TSR: 1}]}
