"""Runs the command line for `python -m simstudy`."""

from simstudy.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
