#!/usr/bin/env python
"""Django's commands; the same as `rtoweb manage`."""

import sys

from rtoweb.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
