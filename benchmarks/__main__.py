"""Run the benchmarks and print their tables: python -m benchmarks [NAME ...] [--scale 0.1]."""

import argparse
import importlib
import os

NAMES = [
    "detection",
    "error_bars",
    "period_balance",
    "acid_plant",
    "over_time",
    "standing_offsets",
    "memory",
    "process_change",
    "recorded",
    "speed",
    "scale",
    "turndown",
    "steam_cycle",
    "reading",
    "importing",
    "what_if",
    "sweeps",
    "optima",
    "structures",
    "biased_sensor",
    "learning",
    "load",
    "processes",
    "links",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)}; all if none is given")
    parser.add_argument("--scale", type=float, default=1.0, help="share of the full number of sets to use")
    args = parser.parse_args()
    if unknown := set(args.names) - set(NAMES):
        parser.error(f"there is no benchmark named {min(unknown)}")
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # idle threads spin, and would count as processor time
    for name in args.names or NAMES:
        importlib.import_module(f"benchmarks.{name}").main(args.scale)
