from leu.cli import main

main(prog_name="leu")
