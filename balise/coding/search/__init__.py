"""The search for (sb, esb). What it finds is unchecked: only balise.coding.shape may import it."""
