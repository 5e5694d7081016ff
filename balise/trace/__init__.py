"""A recorded run: its passages, what is wrong with it, and what a train made of it."""
