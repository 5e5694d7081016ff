"""A module for each format. `balise.files.recognition` tells which one a file has."""
