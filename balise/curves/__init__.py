"""`balise curves`: the limits of one train before one target."""
