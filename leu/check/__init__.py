"""All that can be said against a site without running it."""
