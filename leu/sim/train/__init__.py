"""Trains in a scenario: how they move, what they read, and what their on-board units make of it."""
