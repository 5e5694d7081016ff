"""Scenarios, and the models of balises and trains that they run."""
