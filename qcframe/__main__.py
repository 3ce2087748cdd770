"""`python -m qcframe` is the `qcframe` command."""

from qcframe.cli import main

if __name__ == "__main__":
    main(prog_name="qcframe")
