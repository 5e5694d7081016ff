# A level 1 signal on a main line. Each aspect has its movement authority, speed profile and gradient profile.
format: 1
name: Main-line signal
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked
line_speed: 160 km/h
stops: [level 1]  # the trains that its restrictive telegrams must trip

leus:
  LEU1: {fault: fault, at: km 12.000}

inputs: [siding]  # a contact that is on while the route leads into the siding

signals:
  S1:
    at: km 12.000
    faces: up
    lamps: [red, yellow, green]
    flashing: {on: [400 ms, 700 ms], off: [400 ms, 700 ms]}
    aspects:  # from the most restrictive to the most permissive
      stop: {steady: red, permits: no}
      caution: {steady: yellow, permits: yes}
      expect 40: {flashing: yellow, permits: yes}
      clear: {steady: green, permits: yes}

packet_sets:  # distances count from N_PIG 0, which lies 17 m before the signal
  stop:
    - {packet: 12, Q_DIR: nominal, V_MAIN: 0 km/h, V_EMA: 0 km/h, T_EMA: no timeout, L_ENDSECTION: 0 m}
    - {packet: 137, Q_DIR: nominal, Q_SRSTOP: stop}
  gradients:
    - packet: 21
      Q_DIR: nominal
      gradients:
        - {D_GRADIENT: 0 m, Q_GDIR: uphill, G_A: 2 permille}
        - {D_GRADIENT: 900 m, Q_GDIR: downhill, G_A: 5 permille}
        - {D_GRADIENT: 2000 m, Q_GDIR: downhill, G_A: end of profile}
  speeds straight on:
    - packet: 27
      Q_DIR: nominal
      segments:
        - {D_STATIC: 0 m, V_STATIC: 160 km/h, Q_FRONT: rear}
        - {D_STATIC: 2900 m, V_STATIC: end of profile, Q_FRONT: rear}
  speeds into the siding:
    - packet: 27
      Q_DIR: nominal
      segments:
        - {D_STATIC: 0 m, V_STATIC: 160 km/h, Q_FRONT: rear}
        - {D_STATIC: 1217 m, V_STATIC: 40 km/h, Q_FRONT: rear}
        - {D_STATIC: 900 m, V_STATIC: end of profile, Q_FRONT: rear}

outputs:
  S1_balise:
    leu: LEU1
    follows: S1
    entries:
      restrictive: {M_MCOUNT: 1, packets: [stop]}
      caution:
        state: permissive
        when: {S1: caution}
        M_MCOUNT: 2
        packets:
          - &authority
            packet: 12
            Q_DIR: nominal
            V_MAIN: 160 km/h
            V_EMA: 0 km/h
            T_EMA: no timeout
            L_ENDSECTION: 1217 m
            D_DP: 80 m
            V_RELEASEDP: 20 km/h
          - speeds straight on
          - gradients
      siding:
        state: permissive
        when: {S1: expect 40, siding: on}
        M_MCOUNT: 3
        packets: [{<<: *authority, L_ENDSECTION: 1967 m}, speeds into the siding, gradients]
      clear:
        state: permissive
        when: {S1: clear}
        M_MCOUNT: 4
        packets: [{<<: *authority, L_ENDSECTION: 2717 m}, speeds straight on, gradients]
    default: {M_MCOUNT: 0, packets: [stop, {packet: 254, Q_DIR: both}]}

groups:
  S1:
    NID_BG: 301
    stopping_point: km 11.983
    end_of_authority: km 12.000
    detection_point: km 12.005
    balises: [{at: km 11.983, output: S1_balise}, {at: km 11.986, packets: []}]
