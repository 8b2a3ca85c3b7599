"""The `rtoweb` command. Only the commands that need Django load it."""

import argparse
import io
import sys
from collections.abc import Sequence

from rtoweb import __version__
from rtoweb.cli import bridge, site, solve


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the locale cannot spell is no reason to fail
        sys.stdout.reconfigure(errors="replace")
    if arguments[:1] == ["manage"]:  # argparse would claim Django's options, --help among them
        return site.manage(arguments[1:])
    parser = argparse.ArgumentParser(prog="rtoweb", description="Plant monitoring and what-if studies.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    site.add_commands(commands)
    solve.add_commands(commands)
    bridge.add_commands(commands)
    args = parser.parse_args(arguments)
    return args.run(args)
