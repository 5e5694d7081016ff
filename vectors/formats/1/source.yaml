format: 1
name: text, digits and bit sets
header: {M_VERSION: "3.0", NID_C: 513, NID_BG: 24, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: fits all, Q_LINK: linked}
packets:
  - {packet: 0, NID_VBCMK: 5}
  - packet: 73
    Q_DIR: reverse
    Q_TEXTCLASS: important
    Q_TEXTDISPLAY: all
    D_TEXTDISPLAY: 12.5 m
    M_MODETEXTDISPLAY_START: Unfitted
    M_LEVELTEXTDISPLAY_START: level NTC
    NID_NTC_START: 33
    L_TEXTDISPLAY: 300 m
    T_TEXTDISPLAY: no condition
    M_MODETEXTDISPLAY_END: no condition
    M_LEVELTEXTDISPLAY_END: no condition
    Q_TEXTCONFIRM: acknowledge
    Q_CONFTEXTDISPLAY: ends text
    Q_TEXTREPORT: "no"
    text: "Pozor: výluka"
  - {packet: 42, Q_DIR: both, Q_RBC: establish, NID_C: 513, NID_RBC: 7, NID_RADIO: "00420 123 456", Q_SLEEPSESSION: ignore}
  - {packet: 45, Q_DIR: both, Q_NETWORKTYPE: GSM-R, NID_MN: "23098"}
  - packet: 70
    Q_DIR: nominal
    Q_TRACKINIT: profile
    entries:
      - {D_SUITABILITY: 100 m, Q_SUITABILITY: loading gauge, M_LINEGAUGE: [G1, GB]}
      - {D_SUITABILITY: 0 m, Q_SUITABILITY: axle load, M_LINEAXLELOADCAT: A + B1 + D4}
  - {packet: 44, Q_DIR: both, NID_XUSER: 102, NID_NTC: 33, data: "0xA5 + 0b101"}
---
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
