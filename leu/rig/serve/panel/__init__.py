"""The browser panel of `leu serve`."""
