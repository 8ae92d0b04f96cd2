"""`python -m sharpwave.app` is the `sharpwave` command."""

import sys

from sharpwave.app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
