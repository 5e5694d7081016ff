# A relay board with registers, and the LEU's gateway, on one Modbus RTU line.
format: 1
tolerance: {restrictive: 250 ms, permissive: 500 ms}
sequence: free
c4_pulse: 150 ms
devices:
  relays: {protocol: modbus, serial: COM4, baud: 19200, parity: none, stop_bits: 1, unit: 3}
  gateway: {protocol: modbus, serial: COM4, baud: 19200, parity: none, stop_bits: 1, unit: 4}
inputs:
  red: {device: relays, register: 4, bit: 3, invert: yes, safe: on}
  yellow: {device: relays, register: 5, safe: off}
  green: {device: relays, register: 1, on_value: 256, off_value: 512, on_read: 1, off_read: 0, safe: off}
outputs:
  A: {device: gateway, telegram: 4, registers: 22}
