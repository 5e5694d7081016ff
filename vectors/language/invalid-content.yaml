name: a spare code and an unknown packet
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: 26, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
packets:
  - {packet: 137, Q_DIR: raw 3, Q_SRSTOP: stop}
  - {packet: 99, Q_DIR: both, data: "0b10110"}
