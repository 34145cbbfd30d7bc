"""Runs the command line as `python -m shopwright`."""

from shopwright.cli import main

if __name__ == "__main__":
    main()
