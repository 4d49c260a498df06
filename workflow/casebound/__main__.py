from casebound.cli import main

main(prog_name="casebound")
