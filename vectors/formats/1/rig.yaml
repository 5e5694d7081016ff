# A rig with no hardware: `leu serve` plays both the I/O module and the LEU.
#
#   leu serve site.yaml --modbus 127.0.0.1:5020
#   leu drive site.yaml scenario.yaml --rig rig.yaml      (in another terminal)
#
# `leu map site.yaml` prints these addresses.
format: 1
name: Loopback to leu serve

tolerance:  # wide enough for a busy PC; for a real LEU, state its data sheet's times plus the relays'
  restrictive: 250 ms
  permissive: 500 ms

devices:
  leu: {protocol: modbus, tcp: "127.0.0.1:5020"}

inputs:  # however a run ends, each is left at its safe level
  red: {coil: 0, safe: on}
  green: {coil: 1, safe: off}
  white: {coil: 2, safe: off}
  PB1: {coil: 3, safe: off}
  PB2: {coil: 4, safe: off}
  ack: {coil: 5, safe: off}
  fault: {coil: 6, safe: off}  # a real LEU has no such pin: {prompt: pull the fuse of its lamp board, safe: off}

power: {coil: 15, invert: yes, safe: on}
inputs_watched: {coil: 16, invert: yes, safe: on}

cuts:
  BG21: {coil: 7, safe: off}
  BG22: {coil: 8, safe: off}
  BG12: {coil: 9, safe: off}
  BG11: {coil: 10, safe: off}

c4:
  BG21: {coil: 11, safe: off}
  BG22: {coil: 12, safe: off}
  BG12: {coil: 13, safe: off}
  BG11: {coil: 14, safe: off}

outputs:
  BG21: {bits: 2, counter: 3, telegram: 4, heartbeat: 401}
  BG22: {bits: 102, counter: 103, telegram: 104, heartbeat: 401}
  BG12: {bits: 202, counter: 203, telegram: 204, heartbeat: 401}
  BG11: {bits: 302, counter: 303, telegram: 304, heartbeat: 401}

indications:
  breach: {discrete: 0}
  S: {aspect: 400}
