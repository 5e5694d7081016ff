from balise.cli import main

main(prog_name="balise")
