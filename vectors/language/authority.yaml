name: movement authority with every option
header: {M_VERSION: "2.0", NID_C: 513, NID_BG: 22, N_PIG: 0, N_TOTAL: 1, M_MCOUNT: 7, Q_LINK: linked}
packets:
  - packet: 12
    Q_DIR: nominal
    V_MAIN: 100 km/h
    V_EMA: 40 km/h
    T_EMA: 2 min
    sections:
      - {L_SECTION: 4.2 km, T_SECTIONTIMER: 180 s, D_SECTIONTIMERSTOPLOC: 35 m}
      - {L_SECTION: 950 m}
    L_ENDSECTION: 610 m
    T_SECTIONTIMER: no timeout
    D_SECTIONTIMERSTOPLOC: 20 m
    T_ENDTIMER: 90 s
    D_ENDTIMERSTARTLOC: 300 m
    D_DP: 50 m
    V_RELEASEDP: on board
    D_STARTOL: 400 m
    T_OL: 60 s
    D_OL: 200 m
    V_RELEASEOL: 20 km/h
  - packet: 21
    Q_DIR: nominal
    gradients:
      - {D_GRADIENT: 0 m, Q_GDIR: downhill, G_A: 1.2 %}
      - {D_GRADIENT: 60 km, Q_GDIR: uphill, G_A: end of profile}
  - packet: 27
    Q_DIR: nominal
    segments:
      - D_STATIC: 0 m
        V_STATIC: 120 km/h
        Q_FRONT: rear
        categories:
          - {Q_DIFF: cant deficiency, NC_CDDIFF: 130 mm, V_DIFF: 140 km/h}
          - {Q_DIFF: replacing, NC_DIFF: freight in G, V_DIFF: 90 km/h}
      - {D_STATIC: 6000 m, V_STATIC: end of profile, Q_FRONT: front}
