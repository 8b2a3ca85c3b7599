"""A column in numbers, by the inside-out method.

Inside, the relative volatilities and the enthalpy departures are constants, and a profile follows from the stripping
factors alone, with every component balanced and no flow negative. Outside, the property method corrects those
constants. Arrays run over trials, stages and components, in that order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from modelsvc.equipment.balances import TRICKLE
from modelsvc.equipment.column.stages import PHASES, Stage, templates

Array = np.ndarray

_LATENT_HEAT = 2e4  # kJ/kmol: what an energy balance is scaled by
_ENERGY_WEIGHT = 30.0  # beside specifications, which count by their logarithms
_STEP = 1e-6  # of finite differences
_MOST_TRIALS = 40
_FARTHEST = 0.25  # the share by which 1/T may differ from that at which the constants hold
_LARGEST_LOG = 30.0
_TRACE = 1e-30


@dataclass(frozen=True)
class Profile:
    kelvin: Array
    fractions: dict[str, Array]  # by phase
    passed_on: dict[str, Array]  # kmol/s, by phase
    products: dict[str, Array]  # kmol/s, by stream
    heat: Array  # kW that each stage needs
    rising: Array  # kmol/s of vapor that reach each stage
    vapor: Array  # kmol/s that leave it
    mean_ratio: Array  # the K-values over those at which the constants were taken


class Cascade:
    """The feeds of `stages` are in numbers."""

    def __init__(self, stages: list[Stage], bars: Array, efficiency: float, subcooling: float) -> None:
        self.stages, self.bars, self.like = stages, bars, templates(stages)
        self.components = self.like["liquid"].components
        self.fed = {phase: np.array([self._fed(stage, phase) for stage in stages]) for phase in PHASES}
        self.fed_heat = np.array([sum(float(feed.enthalpy_flow) for feed in stage.feeds) for stage in stages])
        self.total = float(sum(flows.sum() for flows in self.fed.values()))
        self.efficiency = np.array([1.0 if stage.duty else efficiency for stage in stages])
        self.cooling = {"vapor": np.zeros(len(stages)), "liquid": subcooling * (np.arange(len(stages)) == 0)}
        self.has_vapor = np.array([bool("vapor" in stage.passes_on or stage.drawn("vapor")) for stage in stages])
        self.is_adiabatic = np.array([not stage.duty for stage in stages])
        # The unknowns are logarithms: of each stage's stripping factor, and then of each product's part of its phase.
        self.products = [(place, product) for place, stage in enumerate(stages) for product in stage.products]
        self.unknowns = np.zeros(len(stages) + len(self.products))
        self.bypass = 1 - self.efficiency  # the share of the rising vapor that leaves unchanged

    def _fed(self, stage: Stage, phase: str) -> list[float]:
        feeds = [feed for feed in stage.feeds if feed.kind == phase]
        return [sum((feed.F + TRICKLE) * feed.x[name] for feed in feeds) for name in self.components]

    def take_constants(self, kelvin: Array, fractions: dict[str, Array]) -> None:
        """From the property method, at this profile."""
        method, ratios, slopes = self.like["vapor"].method, [], []
        self.kelvin, self.departures = kelvin, {phase: np.zeros(len(kelvin)) for phase in PHASES}
        for place, (warmth, bar) in enumerate(zip(kelvin.tolist(), self.bars.tolist(), strict=True)):
            named = {
                phase: dict(zip(self.components, fractions[phase][place].tolist(), strict=True)) for phase in PHASES
            }
            states = {phase: self.like[phase].in_state(warmth, bar, named[phase]) for phase in PHASES}
            ratios.append(list(method.equilibrium_ratios(states["vapor"], states["liquid"]).values()))
            here, warmer = (method.start_ratios(self.components, warmth + rise, bar) or {} for rise in (0, 1))
            rises = np.log([(warmer[name] + _TRACE) / (here[name] + _TRACE) for name in self.components])
            slopes.append(warmth * (warmth + 1) * rises @ fractions["vapor"][place])
            for phase, state in states.items():
                cooling = float(self.cooling[phase][place])
                leaving = state.in_state(warmth - cooling, bar, state.x) if cooling else state
                self.departures[phase][place] = leaving.molar_enthalpy
        self.ratios, self.slopes = np.array(ratios) + _TRACE, np.array(slopes)  # the slopes are of log K by -1/T
        for phase in PHASES:
            self.departures[phase] -= self._gas_enthalpy(kelvin - self.cooling[phase], fractions[phase])

    def _gas_enthalpy(self, kelvin: Array, fractions: Array) -> Array:
        pure = [component.vapor_enthalpy(kelvin) for component in self.components.values()]
        return sum(fractions[..., k] * each for k, each in enumerate(pure))  # type: ignore[return-value]

    def meet(self, misses: Callable[[Profile], list[Array]]) -> Profile:
        """Moves the unknowns until the energy balances hold and the `misses` of the specifications are least."""

        def residuals(steps: Array) -> Array:
            profile = self.profile(self.unknowns + np.atleast_2d(steps))
            energy = _ENERGY_WEIGHT * profile.heat[:, self.is_adiabatic] / (_LATENT_HEAT * self.total)
            return np.column_stack([energy, *misses(profile), np.zeros(len(energy))])

        def jacobian(step: Array) -> Array:
            trials = residuals(np.vstack([step, step + _STEP * np.eye(len(step))]))
            return np.nan_to_num((trials[1:] - trials[0]).T / _STEP, posinf=0, neginf=0)

        none = np.zeros(len(self.unknowns))
        if np.isfinite(residuals(none)).all():
            found = scipy.optimize.least_squares(
                lambda step: residuals(step)[0], none, jacobian, ftol=1e-4, xtol=1e-5, gtol=1e-7, max_nfev=_MOST_TRIALS
            )
            self.unknowns = self.unknowns + found.x
        return self.profile(self.unknowns[None])

    def correct(self, profile: Profile) -> None:
        """Takes new constants at this profile, and changes the unknowns so that it stays much the same."""
        self.take_constants(profile.kelvin[0], {phase: each[0] for phase, each in profile.fractions.items()})
        self.unknowns[: len(self.stages)] -= np.log(profile.mean_ratio[0])
        self.bypass = np.minimum((1 - self.efficiency) * profile.vapor[0] / (profile.rising[0] + TRICKLE), 1)

    def profile(self, unknowns: Array) -> Profile:
        factors, count = np.exp(np.clip(unknowns, -_LARGEST_LOG, _LARGEST_LOG)), len(self.stages)
        passing = {phase: np.array([float(phase in stage.passes_on) for stage in self.stages]) for phase in PHASES}
        parts = {phase: np.tile(passing[phase] + _TRACE, (len(factors), 1)) for phase in PHASES}
        for k, (place, product) in enumerate(self.products):
            parts[product.kind][:, place] += factors[:, count + k]
        onward = {phase: passing[phase] / parts[phase] for phase in PHASES}
        stripping = (self.has_vapor * self.efficiency * factors[:, :count])[..., None] * self.ratios
        vapor, liquid, rising = self._component_flows(stripping, onward)
        totals = {"vapor": vapor.sum(axis=2), "liquid": liquid.sum(axis=2)}
        in_liquid = liquid / totals["liquid"][..., None]
        mean_ratio = 1 / (self.ratios * in_liquid).sum(axis=2)
        vapor = np.where(self.has_vapor[:, None], vapor, self.ratios * in_liquid)  # else the first bubble
        fractions = {"vapor": vapor / vapor.sum(axis=2, keepdims=True), "liquid": in_liquid}
        kelvin = self.kelvin / (1 - _FARTHEST * np.tanh(self.kelvin * np.log(mean_ratio) / self.slopes / _FARTHEST))
        carried = {
            phase: totals[phase]
            * (self._gas_enthalpy(kelvin - self.cooling[phase], fractions[phase]) + self.departures[phase])
            for phase in PHASES
        }
        heat = carried["vapor"] + carried["liquid"] - self.fed_heat
        heat[:, :-1] -= (onward["vapor"] * carried["vapor"])[:, 1:]
        heat[:, 1:] -= (onward["liquid"] * carried["liquid"])[:, :-1]
        products = {
            product.name: totals[product.kind][:, place] * factors[:, count + k] / parts[product.kind][:, place]
            for k, (place, product) in enumerate(self.products)
        }
        passed_on = {phase: onward[phase] * totals[phase] for phase in PHASES}
        return Profile(kelvin, fractions, passed_on, products, heat, rising.sum(axis=2), totals["vapor"], mean_ratio)

    def _component_flows(self, stripping: Array, onward: dict[str, Array]) -> tuple[Array, Array, Array]:
        """The vapor and liquid that leave each stage, and the vapor that reaches it, by Thomas's elimination.

        On a stage, vapor = stripping*liquid + bypass*rising. Going down, the liquid that enters a stage is written as
        `arriving` plus the share 1 - `lost` of the stage's own vapor, which comes back.
        """
        count = len(self.stages)
        down, up = onward["liquid"][..., None], onward["vapor"][..., None]
        arriving, lost = np.zeros(stripping.shape) + self.fed["liquid"], np.ones(stripping.shape)
        for j in range(count - 1):
            divisor, kept = 1 + lost[:, j] * stripping[:, j], 1 - lost[:, j] * self.bypass[j]
            arriving[:, j + 1] += down[:, j] * (arriving[:, j] + kept * self.fed["vapor"][j]) / divisor
            cycling = down[:, j] * up[:, j + 1]
            lost[:, j + 1] = (1 - cycling + lost[:, j] * (stripping[:, j] + cycling * self.bypass[j])) / divisor
        vapor, liquid, rising = np.zeros(stripping.shape), np.zeros(stripping.shape), np.zeros(stripping.shape)
        for j in reversed(range(count)):
            rising[:, j] = self.fed["vapor"][j] + (up[:, j + 1] * vapor[:, j + 1] if j + 1 < count else 0)
            kept = 1 - lost[:, j] * self.bypass[j]
            liquid[:, j] = (arriving[:, j] + kept * rising[:, j]) / (1 + lost[:, j] * stripping[:, j])
            vapor[:, j] = stripping[:, j] * liquid[:, j] + self.bypass[j] * rising[:, j]
        return vapor, liquid, rising
