name: linking in a long telegram with zero fill
header: {M_VERSION: "1.1", NID_C: 513, NID_BG: 25, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
length: long
fill: zeros
packets:
  - packet: 5
    Q_DIR: nominal
    Q_SCALE: 1 m
    links:
      - {D_LINK: 800 m, NID_BG: 26, Q_LINKORIENTATION: nominal, Q_LINKREACTION: service brake, Q_LOCACC: 5 m}
      - {D_LINK: 1200 m, NID_C: 514, NID_BG: unknown, Q_LINKORIENTATION: reverse, Q_LINKREACTION: trip, Q_LOCACC: 12 m}
  - {packet: 65, Q_DIR: both, NID_TSR: not revocable, D_TSR: 150 m, L_TSR: 80.5 m, Q_FRONT: rear, V_TSR: 30 km/h}
