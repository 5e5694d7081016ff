name: national values with correction factors
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: 23, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
packets:
  - packet: 3
    Q_DIR: both
    defaults: national
    D_VALIDNV: now
    countries: [513, 514]
    V_NVUNFIT: 60 km/h
    A_NVMAXREDADH1: no limit
    kv_sets:
      - Q_NVKVINTSET: freight
        kv_steps: [{V_NVKVINT: 0 km/h, M_NVKVINT: 0.7}, {V_NVKVINT: 100 km/h, M_NVKVINT: 0.64}]
      - Q_NVKVINTSET: passenger
        A_NVP12: 0.9 m/s2
        A_NVP23: 1.15 m/s2
        kv_steps: [{V_NVKVINT: 0 km/h, M_NVKVINT: 0.8, M_NVKVINT_HIGH: 0.72}]
    kr_steps: [{L_NVKRINT: 0 m, M_NVKRINT: 0.9}, {L_NVKRINT: 400 m, M_NVKRINT: 0.85}]
    M_NVKTINT: 1.1
