"""Lineside electronic units: design, simulate, prove and test."""
