"""Testing a real LEU: a rig plays a scenario and keeps a trace, which is then judged without a clock."""
