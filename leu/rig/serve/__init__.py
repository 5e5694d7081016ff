"""Being the LEU on a rig: Modbus, the line protocol, bit streams, the panel and the journal."""
