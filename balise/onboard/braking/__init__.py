"""Braking curves and their limits (3.13), in metres and seconds. A deceleration is positive."""
