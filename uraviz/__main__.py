"""`python -m uraviz` is the `uraviz` command."""

import sys

from uraviz.cli import main

if __name__ == "__main__":
    sys.exit(main())
