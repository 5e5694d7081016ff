"""What happened in a capture, and when: its events, and the findings on them."""
