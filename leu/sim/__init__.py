"""Scenarios, the balise and train models, and the proof."""
