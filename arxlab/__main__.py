"""`python -m arxlab` is the `arxlab` command."""

import sys

from arxlab.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
