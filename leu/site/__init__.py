"""The site: its file, its model, and the protocols for what plugs into it."""
