"""The programming pack: its contents, writing it whole, and what differs from an older one."""
