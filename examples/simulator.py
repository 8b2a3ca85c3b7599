"""A simulated plant that RTOweb runs in closed loop, over HTTP only and on a clock of its own.

    RTOWEB_TOKEN=... python -m examples.simulator http://127.0.0.1:8000 reformer max-throughput \\
        --true R1.activity=0.85 --bias FI-52=20 --price 0:reformate_flow=65 --price 8:reformate_flow=100

It adds a plant of its own to the server. The truth is the same plant file, with parameters that the server must find.
"""

import argparse
import random
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote
from uuid import uuid4

import modelsvc
from examples.client import Client, Refused, Server, Setpoints, connect

SAMPLE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
PATIENCE = 600  # seconds for one cycle


class SimulatedPlant:
    """Its controllers hold each setpoint exactly, and it settles at once. Each reading has its tag's sigma of noise."""

    def __init__(self, model: modelsvc.Plant, truth: Mapping[str, float], biases: Mapping[str, float], seed: int):
        self.model, self.truth, self.biases, self.random = model, dict(truth), biases, random.Random(seed)
        self.setpoints: dict[str, float] = {}
        self.apply({})

    def apply(self, setpoints: Setpoints) -> dict[str, float]:
        wanted = {name: setpoint["value"] for name, setpoint in setpoints.items()}
        state = modelsvc.simulate(self.model, self.truth | wanted, solver="ipopt")
        if state.status != "solved":
            raise modelsvc.InputError(*state.findings)
        self.values = state.variable_table()["value"].to_dict()
        self.setpoints = {name: self.values[name] for name in self.model.spec.setpoints}
        return wanted

    def readings(self, at: datetime) -> Iterator[dict[str, Any]]:
        for name, tag in self.model.tags.items():
            true = (self.values[tag.variable] - tag.to_variable(0.0)) / tag.to_variable.factor
            sigma = tag.spec.sigma.absolute + tag.spec.sigma.of_reading * abs(true)
            value = self.random.gauss(true + self.biases.get(name, 0.0), sigma)
            yield {"tag": name, "time": at.isoformat(), "value": value}

    def profit(self, prices: Mapping[str, float]) -> float:
        return sum(price * self.values[name] for name, price in prices.items())

    def best_profit(self, scenario: Mapping[str, Any]) -> float | None:
        knowing = modelsvc.Scenario.model_validate({**scenario, "set": self.truth})
        return modelsvc.optimize(self.model, knowing, solver="ipopt").objective


@dataclass(frozen=True)
class Hour:
    """A cycle, and the truth once its setpoints have been applied."""

    cycle: dict[str, Any]
    setpoints: dict[str, float]
    values: dict[str, float]
    profit: float
    best_profit: float | None


def close_loop(
    server: Server,
    plant: SimulatedPlant,
    scenario: str,
    hours: int,
    price_changes: Sequence[tuple[int, str, float]] = (),
) -> Iterator[Hour]:
    """Each hour: send its readings, run a cycle, and pull and apply the setpoints."""
    slug = add_plant(server, plant.model.source)
    path = f"plants/{slug}/"
    server.post(f"{path}cycle/", scenario=scenario, mode="automatic", simulation=True)
    client = Client(server, slug, plant.apply, accept_simulated=True)
    clock = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - hours * HOUR
    stored = next(each for each in server.get(f"{path}scenarios/") if each["name"] == scenario)
    for hour in range(hours):
        if prices := {name: price for at, name, price in price_changes if at == hour}:
            address = f"{path}scenarios/{quote(scenario)}/prices/"
            stored = server.post(address, prices=prices, version=stored["version"])
        if prices or hour == 0:
            best = plant.best_profit(stored["values"])
        times = [clock + (1 + count) * SAMPLE for count in range(HOUR // SAMPLE)]
        server.post(f"{path}readings/", readings=[each for at in times for each in plant.readings(at)], simulated=True)
        clock += HOUR
        cycle = run_cycle(server, path)
        client.poll(clock.isoformat())
        yield Hour(cycle, plant.setpoints, plant.values, plant.profit(stored["values"]["prices"]), best)


def add_plant(server: Server, source: str) -> str:
    mark = uuid4().hex
    head = f'--{mark}\r\nContent-Disposition: form-data; name="file"; filename="simulated.yaml"\r\n\r\n'
    body = f"{head}{source}\r\n--{mark}--\r\n".encode()
    return server.send("plants/", body, {"Content-Type": f"multipart/form-data; boundary={mark}"})[0]["slug"]


def run_cycle(server: Server, path: str) -> dict[str, Any]:
    cycle, deadline = server.post(f"{path}cycles/"), time.monotonic() + PATIENCE
    while cycle["status"] in ("queued", "running"):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Cycle {cycle['id']} has not ended. Is a worker running?")
        time.sleep(0.2)
        cycle = server.get(f"cycles/{cycle['id']}/")
    return cycle


def assignment(text: str) -> tuple[str, float]:
    name, value = text.rsplit("=", 1)
    return name, float(value)


def price_change(text: str) -> tuple[int, str, float]:
    hour, rest = text.split(":", 1)
    return int(hour), *assignment(rest)


def main() -> None:
    parser = argparse.ArgumentParser(description="Let a running RTOweb operate a simulated plant.")
    parser.add_argument("url")
    parser.add_argument("plant", help="a plant file or an example, whose design case specifies its setpoints")
    parser.add_argument("scenario", help="one with prices")
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--seed", type=int, default=1)
    many: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--true", type=assignment, metavar="VARIABLE=VALUE", help="in place of the design's", **many)
    parser.add_argument("--bias", type=assignment, metavar="TAG=BIAS", **many)
    parser.add_argument("--price", type=price_change, metavar="HOUR:VARIABLE=PRICE", **many)
    options = parser.parse_args()
    server = connect(parser, options.url)
    try:
        model = modelsvc.load_plant(options.plant)
        if unknown := dict(options.bias).keys() - model.tags.keys():
            parser.error(f"{min(unknown)} is not a tag of {model.name}.")
        if not (options.scenario in model.scenarios and model.scenarios[options.scenario].prices):
            parser.error(f"{model.name} has no scenario {options.scenario} with prices.")
        plant = SimulatedPlant(model, dict(options.true), dict(options.bias), options.seed)
        print(f"hour  true profit  true optimum  ({model.spec.profit_unit}, simulated)")
        for count, hour in enumerate(close_loop(server, plant, options.scenario, options.hours, options.price)):
            best = "none" if hour.best_profit is None else f"{hour.best_profit:.1f}"
            print(f"{count:4}  {hour.profit:11.1f}  {best:>12}  {hour.cycle['sentence']}", flush=True)
    except (modelsvc.InputError, Refused, OSError) as error:
        parser.exit(1, f"{error}\n")


if __name__ == "__main__":
    main()
