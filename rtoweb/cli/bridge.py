"""The command that hands published setpoints to a control system. It needs no database, and may run elsewhere."""

import argparse
import logging
import signal
import sys
import time
from contextlib import closing
from pathlib import Path

from modelsvc.findings import InputError

PAUSE_SECONDS = 0.1


def add_commands(commands: argparse._SubParsersAction) -> None:
    about = "hand published setpoints to a control system over OPC UA; without --write, only say what it would do"
    parser = commands.add_parser("bridge", help=about, description=about, allow_abbrev=False)
    parser.add_argument("file", type=Path, help="the bridge file, which names the server, the plant and the nodes")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--write", action="store_true", help="feed the watchdog, write setpoints and acknowledge them")
    mode.add_argument("--check", action="store_true", help="look once; the exit status is 1 if either side has a fault")
    parser.add_argument("--simulated", action="store_true", help="accept setpoints that rest on simulated readings")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rtoweb.bridge.files import load  # asyncua is slow to import
    from rtoweb.bridge.rounds import Bridge

    try:
        setup = load(args.file)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S%z")
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    if not args.write:
        logging.getLogger(__name__).info("Without --write, nothing is written and nothing is acknowledged.")
    stop_signals: list[int] = []  # a round that has begun is finished
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stop_signals.append(number))
    with closing(Bridge(setup, writes=args.write, accepts_simulated=args.simulated)) as bridge:
        while not stop_signals:
            due = time.monotonic() + setup.settings.every.total_seconds()
            bridge.round()
            if args.check:
                return 1 if bridge.trouble else 0
            while not stop_signals and time.monotonic() < due:
                time.sleep(PAUSE_SECONDS)
    return 0
