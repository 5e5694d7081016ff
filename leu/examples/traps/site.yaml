# yaml-language-server: $schema=../schemas/site.json
# Each track has a stop group with one mistake, and a scenario beside this file shows what a train then does.
# Do not copy from it: `leu build` refuses it.
format: 1
name: Mistakes that defeat a stop group
M_VERSION: "2.1"
NID_C: 513
Q_LINK: linked
line_speed: 40 km/h

tracks:
  counter: &track {start: 0 m, end: 1000 m}
  duplicate: *track
  unlinked: *track
  one level: *track
  packet 44: *track

leus: {LEU1: {}}
inputs: [go]

packet_sets:
  to level 1:
    - &order
      packet: 41
      Q_DIR: nominal
      D_LEVELTR: now
      levels: [{M_LEVELTR: level 1, L_ACKLEVELTR: 0 m}, {M_LEVELTR: level 0, L_ACKLEVELTR: 0 m}]
  to level 1 alone:
    - {<<: *order, levels: [{M_LEVELTR: level 1, L_ACKLEVELTR: 0 m}]}
  trip:
    - {packet: 12, Q_DIR: nominal, V_MAIN: 0 km/h, V_EMA: 0 km/h, T_EMA: no timeout, L_ENDSECTION: 0 m}
  for simplified units:
    - {packet: 44, Q_DIR: nominal, NID_XUSER: 300, data: "0b101"}

outputs:
  counter: &output
    leu: LEU1
    follows: go
    entries: {restrictive: &stop {M_MCOUNT: 1, packets: [to level 1, trip]}}
    default: *stop
  duplicate: *output
  unlinked: *output
  one level:
    <<: *output
    entries: {restrictive: {M_MCOUNT: 1, packets: [to level 1 alone, trip]}}
  packet 44:
    <<: *output
    entries: {restrictive: {M_MCOUNT: 1, packets: [for simplified units]}}

groups:
  counter:
    NID_BG: 1
    track: counter
    balises: [{at: 100 m, output: counter}, {at: 103 m, packets: [], M_MCOUNT: 7}]
  duplicate:
    NID_BG: 2
    track: duplicate
    balises: [{at: 100 m, output: duplicate, M_DUP: 1}, {at: 103 m, packets: [], M_DUP: 2}]
  unlinked:
    NID_BG: 3
    Q_LINK: unlinked
    track: unlinked
    balises: [{at: 100 m, output: unlinked}, {at: 103 m, packets: []}]
  one level:
    NID_BG: 4
    track: one level
    balises: [{at: 100 m, output: one level}, {at: 103 m, packets: []}]
  packet 44:
    NID_BG: 5
    track: packet 44
    balises: [{at: 100 m, output: packet 44}, {at: 103 m, packets: []}]
