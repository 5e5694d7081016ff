"""The parts of balise.coding.check. They and the search never import each other."""
