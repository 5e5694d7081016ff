"""What happened in a capture, and when: its events, their findings, their text and their picture."""
