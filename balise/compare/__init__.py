"""Verifying inputs (verify), comparing two (diff), and comparing read-backs with a design (design, sheet).

Nothing is imported here, so that `verify --coding-only` loads no language.
"""
