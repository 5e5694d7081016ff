name: national values of version 1
header: {M_VERSION: "1.0", NID_C: 513, NID_BG: 23, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
packets:
  - {packet: 3, Q_DIR: both, defaults: national, D_VALIDNV: 0 m, countries: [513], V_NVUNFIT: 60 km/h}
