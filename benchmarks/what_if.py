"""From a change on the reformer's What-if page to its answer on screen, beside the engine's time for that solve."""

import os
import time
from contextlib import redirect_stdout
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page

import modelsvc
from benchmarks.studies import print_table
from modelsvc.economics import Changes, what_if
from tests.rtoweb.site.server.site import Site
from tests.services import chromium, eventually

ALLOWANCE = 0.5  # seconds, beyond twice the solve
ROUNDS = 8
# The field, the first of the values that it is given, and the same change as the engine takes it.
CASES = {
    "A price": ("price.reformate_flow", 80, lambda value: Changes(prices={"reformate_flow": value})),
    "The feed fixed": ("fix.feed_flow", 83, lambda value: Changes(setpoints={"feed_flow": value})),
    "The feed fixed beyond the limits": ("fix.feed_flow", 105, lambda value: Changes(setpoints={"feed_flow": value})),
}
# The browser keeps the time itself, from the key to the frame that shows the answer.
TIME_A_CHANGE = """async ([name, value]) => {
    const field = document.getElementsByName(name)[0], began = performance.now();
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
    do await new Promise(requestAnimationFrame); while (document.body.matches(".stale"));
    return (performance.now() - began) / 1000;
}"""


def on_screen(page: Page, field: str, value: object) -> float:
    return float(page.evaluate(TIME_A_CHANGE, [field, value]))


def main(scale: float) -> None:
    plant = modelsvc.load_plant("reformer")
    at = modelsvc.reconcile(plant, modelsvc.example_data("reformer"), solver="ipopt")[-1]
    scenario = plant.scenarios["max-throughput"]

    def solve(changes: Changes) -> float:
        began = time.perf_counter()
        what_if(plant, scenario, changes, at, solver="ipopt")
        return time.perf_counter() - began

    rows = []
    with TemporaryDirectory() as folder, redirect_stdout(None), Site(Path(folder)) as site, chromium() as browser:
        eventually(lambda: not site.query("SELECT id FROM jobs_job WHERE status IN ('queued', 'running')"))
        page = browser.new_page()
        page.goto(site.sign_in_link)
        for title, (field, first, changes) in CASES.items():
            timed = []
            for value in range(first, first + 1 + max(3, round(ROUNDS * scale))):
                page.goto(f"{site.url}/plants/reformer/what-if/")
                shown = on_screen(page, field, value)
                page.goto("about:blank")  # or the page would ask for the price ranges, and slow the engine's solve
                timed.append((shown, solve(changes(value))))
            del timed[0]  # both sides compile what this change needs
            ratios = [shown / (2 * alone + ALLOWANCE) for shown, alone in timed]
            shown, alone = (median(each) for each in zip(*timed, strict=True))
            rows.append([title, f"{alone:.2f} s", f"{shown:.2f} s", f"{median(ratios):.2f}", f"{max(ratios):.2f}"])
    header = ["Change", "Solve", "On screen", "Share of twice the solve and 0.5 s", "At worst"]
    print_table(f"What-if, by the clock, with one worker and a load of {os.getloadavg()[0]:.1f}", header, rows)
