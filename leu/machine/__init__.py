"""The LEU core: a pure function of state, inputs and elapsed time. No I/O, no clock."""
