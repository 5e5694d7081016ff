name: a wrong L_PACKET and no packet 255
header: {M_VERSION: "2.1", NID_C: 513, NID_BG: 27, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
packets:
  - {packet: 137, Q_DIR: nominal, L_PACKET: 25, Q_SRSTOP: stop}
end: "no"
fill: zeros
