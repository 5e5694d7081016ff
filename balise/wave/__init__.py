"""Interface C and the air gap: reading captures (receive), and writing waveforms (write, compose).

Nothing is imported here, so that each verb loads only its own half.
"""
