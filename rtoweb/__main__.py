import sys

from rtoweb.cli import main

sys.exit(main())
