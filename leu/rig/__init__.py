"""Hardware in the loop: being the LEU on a rig, and testing a real one."""
