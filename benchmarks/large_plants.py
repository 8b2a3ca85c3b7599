"""Plant files of any size, in three shapes. Each is made of trains of ten exchangers, with about 47 streams a train."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

PAIRS = 5  # of exchangers in parallel, along a train
FLOW = 100.0  # t/h, through a train


@dataclass
class Builder:
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    streams: dict[str, Any] = field(default_factory=dict)
    equipment: dict[str, Any] = field(default_factory=dict)
    tags: dict[str, Any] = field(default_factory=dict)
    design: dict[str, float] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)
    prices: dict[str, float] = field(default_factory=dict)
    hold: list[str] = field(default_factory=list)
    setpoints: list[str] = field(default_factory=list)

    def stream(self, name: str, *, meter: bool = False, thermometer: bool = True) -> str:
        self.streams[name] = {"kind": "heat", "heat_capacity": [1.9, 0.0008]}
        if meter:
            self.tags[f"FI-{name}"] = {"variable": f"{name}.F", "sigma": "2%"}
        if thermometer:
            self.tags[f"TI-{name}"] = {"variable": f"{name}.T", "sigma": 1.0}
        return name

    def source(self, name: str, flow: float, kelvin: float) -> str:
        """A stream that the plant must take as it comes."""
        self.design |= {f"{name}.F": flow, f"{name}.T": kelvin}
        self.hold += [f"{name}.F", f"{name}.T"]
        return self.stream(name, meter=True)

    def valve(self, name: str, flow: float, reach: float) -> str:
        """A stream whose flow is a setpoint."""
        self.design[f"{name}.F"] = flow
        self.setpoints.append(f"{name}.F")
        self.limits[f"{name}.F"] = {"min": (1 - reach) * flow, "max": (1 + reach) * flow}
        return self.stream(name, meter=True, thermometer=False)

    def exchanger(self, name: str, cold: str, hot: str) -> tuple[str, str]:
        """Returns its cold and its hot outlet. Its UA is estimated, and its duty earns money."""
        warmed, cooled = self.stream(f"{name}-cold"), self.stream(f"{name}-hot")
        conductance = self.random.uniform(12, 28)
        ports = {"cold_in": cold, "cold_out": warmed, "hot_in": hot, "hot_out": cooled}
        self.equipment[name] = {"type": "exchanger", **ports, "UA": {"value": conductance, "sigma": conductance / 4}}
        self.hold.append(f"{name}.UA")
        self.prices[f"{name}.duty"] = 0.025
        return warmed, cooled

    def train(self, name: str, crude: str, heating: dict[int, str]) -> tuple[str, list[str]]:
        """Returns its outlet and those of its hot sides. `heating` gives some exchangers their hot stream."""
        cooled = []
        for pair in range(PAIRS):
            place = f"{name}{'ABCDE'[pair]}"
            left = self.valve(f"{place}-left", FLOW / 2, 0.6)
            right = self.stream(f"{place}-right", meter=True, thermometer=False)
            self.equipment[f"{place}-tee"] = {"type": "splitter", "in": crude, "out": [left, right]}
            warmed = []
            for side, cold in enumerate((left, right)):
                flow, kelvin = self.random.uniform(25, 55), 410 + 35 * pair + self.random.uniform(-10, 10)
                hot = heating.get(2 * pair + side) or self.source(f"{place}{side}-supply", flow, kelvin)
                cold_out, hot_out = self.exchanger(f"{place}{side}", cold, hot)
                warmed.append(cold_out)
                cooled.append(hot_out)
            crude = self.stream(f"{place}-out", meter=pair == PAIRS - 1)
            self.equipment[f"{place}-join"] = {"type": "mixer", "in": warmed, "out": crude}
        return crude, cooled

    def header(self, count: int) -> list[str]:
        """One feed that all trains compete for."""
        inlets = [self.valve(f"T{k}-in", FLOW, 0.2) for k in range(count)]
        self.equipment["header"] = {"type": "splitter", "in": self.stream("crude", meter=True), "out": inlets}
        self.design["crude.T"], self.limits["crude.F"] = 305.0, {"max": 1.04 * FLOW * count}
        self.hold.append("crude.T")
        return inlets

    def text(self) -> str:
        sections = ("streams", "equipment", "tags", "design", "limits", "hold", "setpoints")
        plant = {"name": "Large plant", **{key: getattr(self, key) for key in sections}}
        return json.dumps(plant | {"scenarios": {"heat": {"prices": self.prices}}}, indent=1)


def parallel(trains: int) -> str:
    """Trains side by side, which share only their feed."""
    plant = Builder()
    for k, inlet in enumerate(plant.header(trains)):
        plant.train(f"T{k}", inlet, {})
    return plant.text()


def coupled(trains: int) -> str:
    """Four hot streams of each train go on to heat the next, and all trains end in one mixer."""
    plant, outlets = Builder(), []
    heating: dict[int, str] = {}
    for k, inlet in enumerate(plant.header(trains)):
        outlet, cooled = plant.train(f"T{k}", inlet, heating)
        heating = dict(enumerate(cooled[-4:]))
        outlets.append(outlet)
    plant.equipment["collector"] = {"type": "mixer", "in": outlets, "out": plant.stream("product", meter=True)}
    return plant.text()


def chain(trains: int) -> str:
    """One stream passes through every train, and is quenched and drawn from after each."""
    plant = Builder()
    crude = plant.source("crude", FLOW, 305.0)
    for k in range(trains):
        outlet, _ = plant.train(f"T{k}", crude, {})
        quenched, crude = plant.stream(f"T{k}-quenched"), plant.stream(f"T{k}-on", meter=True)
        quench, draw = plant.source(f"T{k}-quench", 3 * FLOW, 300.0), plant.stream(f"T{k}-draw", meter=True)
        plant.equipment[f"T{k}-mixer"] = {"type": "mixer", "in": [outlet, quench], "out": quenched}
        plant.equipment[f"T{k}-splitter"] = {"type": "splitter", "in": quenched, "out": [crude, draw]}
        plant.design[f"{crude}.F"] = FLOW
        plant.hold.append(f"{crude}.F")
    return plant.text()


SHAPES = {"parallel": parallel, "coupled": coupled, "chain": chain}
