format: 1
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: ___, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: unlinked}
packets:
  - {packet: 65, Q_DIR: nominal, NID_TSR: 1, D_TSR: 800 m, L_TSR: 300 m, Q_FRONT: rear, V_TSR: 50 km/h}
