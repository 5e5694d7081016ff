"""Interface C and the air gap: reading captures (receive, summary, plot), writing waveforms (write, compose).

They draw on three rooms: signals/ and files/, which share only capture.py, and timeline/ above them.
Nothing is imported here, so that each verb loads only its own half.
"""
