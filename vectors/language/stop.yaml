name: stop order for a train in level 0
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: 21, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: 1, Q_LINK: linked}
packets:
  - packet: 41
    Q_DIR: nominal
    D_LEVELTR: now
    levels:
      - {M_LEVELTR: level 1, L_ACKLEVELTR: 0 m}
      - {M_LEVELTR: level NTC, NID_NTC: 33, L_ACKLEVELTR: 0 m}
      - {M_LEVELTR: level 0, L_ACKLEVELTR: 0 m}
  - {packet: 12, Q_DIR: nominal, V_MAIN: 0 km/h, V_EMA: 0 km/h, T_EMA: no timeout, L_ENDSECTION: 0 m}
  - {packet: 137, Q_DIR: nominal, Q_SRSTOP: stop}
  - {packet: 254, Q_DIR: both}
