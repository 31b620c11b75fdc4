"""`python -m mcar_core` is the `mcar` command."""

import sys

from mcar_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
