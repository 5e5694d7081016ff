# Made by `leu import`, and yours to edit. Each telegram has the supplier's own bits.
format: 1
name: leu-table
imported: leu-table.csv
stops: [level 1]
assumed: [a flashing lamp is on and off for 400 ms to 700 ms each]

leus:
  LEU: {}

signals:
  signal A:
    lamps: [red, yellow, green]
    flashing:
      on: [400 ms, 700 ms]
      off: [400 ms, 700 ms]
    aspects:
      stop: {steady: [red], permits: no}
      caution: {steady: [yellow], permits: yes}
      expect 40: {flashing: [yellow], permits: yes}
      clear: {steady: [green], permits: yes}

outputs:
  A:
    leu: LEU
    follows: signal A
    entries:
      stop:
        state: restrictive
        when:
          signal A: [stop]
        telegram: 0DF1A5F6D420D39CCFA7BD2BA4EAC5852BF784346393C5B6BEB7855D8E407C194EC60154D437120C89DC68
      caution:
        state: permissive
        when:
          signal A: [caution]
        telegram: F547EA58C64D4C799F6EC17F874355135F082F4FA36F88594C3A227F344078E652C4CE412160F1A2542060
      expect 40:
        state: permissive
        when:
          signal A: [expect 40]
        telegram: 09F1D797C063DCFDD0ACFEF0BA4F492264D36C9D1EDA0AB2047273E12C407D6A506EC6CE37791F24386D70
      clear:
        state: permissive
        when:
          signal A: [clear]
        telegram: 8D49D1C813114A497B6EAAB589A578BE8A1C1375E07A329AE0A71595C841026495DA383A033320BAA932D0
      other: {state: restrictive, telegram: 0DF1A5F6D420D39CCFA7BD2BA4EAC5852BF784346393C5B6BEB7855D8E407C194EC60154D437120C89DC68}

groups:
  BG71:
    NID_C: 513
    NID_BG: 71
    guards: nominal
    balises:
      - {output: A}
# This line tells whether the file was edited: AEDE9252
