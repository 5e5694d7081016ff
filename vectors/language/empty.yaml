name: no packets
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: 1, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
packets: []
