"""Which prices matter most to a plan, and the range of each over which it stays the same."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import plotly.graph_objects as go

from modelsvc.economics import MOST_PRICES, SWING, PriceEnd, PriceRange, PriceRanges
from rtoweb.core.common.charts import GREY, INK, PALE, titled
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.words import Term, Words
from rtoweb.planning.economics.charts import BAR, headed_rows
from rtoweb.planning.what_if.models import Ranging
from rtoweb.solving.runs.models import Run

_WIDEST = 100  # % of a price: the chart of ranges ends there, and the table goes on


@dataclass(frozen=True)
class End:
    price: float | None  # None where none was found
    words: str


@dataclass(frozen=True)
class Price:
    term: Term
    price: float
    effect: float
    low: End | None = None  # None until the ranges are known
    high: End | None = None

    @property
    def percents(self) -> tuple[float, float] | tuple[None, None]:
        """The range in percent of the price, as far as the chart goes. For a cost too, more means dearer."""
        if self.low is None or self.high is None or not self.price:
            return None, None
        ends = (-inf if self.low.price is None else self.low.price, inf if self.high.price is None else self.high.price)
        low, high = sorted(max(-_WIDEST, min(100 * (end / self.price - 1), _WIDEST)) for end in ends)
        return low, high


@dataclass(frozen=True)
class Prices:
    run: Run
    words: Words
    ranging: Ranging | None

    @property
    def ranges(self) -> PriceRanges | None:
        return self.ranging.result if self.ranging else None

    @cached_property
    def rows(self) -> list[Price]:
        """Those that matter most."""
        found = self.ranges.prices if self.ranges else {}
        terms = sorted(self.run.optimum.terms.items(), key=lambda each: -abs(each[1].optimal))[:MOST_PRICES]
        return [
            Price(self.words.variable(name), term.price, SWING * abs(term.optimal), *self._ends(name, found.get(name)))
            for name, term in terms
        ]

    def _ends(self, name: str, found: PriceRange | None) -> list[End]:
        return [self._end(name, end) for end in (found.low, found.high) if end] if found else []

    def _end(self, name: str, end: PriceEnd) -> End:
        if end.beyond == "searched":
            price = figure(self.words.variable(name).per_unit.show(end.price), digits=3)
            return End(None, f"No change as far as {price}")
        if end.beyond != "moves":
            return End(
                end.price, "Beyond it, a limit is missing" if end.beyond == "unbounded" else "Not solved beyond it"
            )
        term = self.words.variable(end.setpoint)
        if term.is_switch:
            return End(end.price, f"Beyond it, “{term}” is switched {'on' if end.rises else 'off'}")
        return End(end.price, f"Beyond it, {'higher' if end.rises else 'lower'} {term.in_sentence}")

    @property
    def headline(self) -> str:
        first = self.rows[0]
        amount = f"{figure(first.effect, digits=3)} {self.run.optimum.objective_unit}".rstrip()
        return f"The price of {first.term.in_sentence} matters most: {SWING:.0%} of it is worth {amount}"

    @property
    def tolerances(self) -> str:
        tolerances = self.ranges.tolerances if self.ranges else {}
        terms = ((self.words.variable(name), most) for name, most in tolerances.items())
        return ", ".join(
            f"{term.in_sentence} {term.difference.text(most, digits=2)}" for term, most in terms if not term.is_whole
        )

    @property
    def effects_chart(self) -> go.Figure:
        title = titled(f"Profit that {SWING:.0%} of the price is worth", self.run.optimum.objective_unit)
        effects = [row.effect for row in self.rows]
        chart = self._chart(title).update_xaxes(range=[0, 1.2 * max(effects) or 1])
        labels = {
            "text": [figure(each, digits=3) for each in effects],
            "textposition": "outside",
            "constraintext": "none",
        }
        return chart.add_bar(x=effects, marker_color=INK, hoverinfo="skip", **labels, **self._bars)

    @property
    def ranges_chart(self) -> go.Figure:
        lows, highs = zip(*(row.percents for row in self.rows), strict=True)
        widths = [None if low is None or high is None else high - low for low, high in zip(lows, highs, strict=True)]
        chart = self._chart("The plan stays: % cheaper (−) to dearer (+)")
        chart.update_xaxes(
            range=[-1.06 * _WIDEST, 1.06 * _WIDEST], tickformat="+", dtick=_WIDEST / 2, zerolinecolor=GREY
        )
        chart.add_bar(x=widths, base=lows, marker_color=PALE, hoverinfo="skip", **self._bars)
        for ends, onward in ((lows, "triangle-left"), (highs, "triangle-right")):
            symbols = [onward if end is not None and abs(end) == _WIDEST else "line-ns" for end in ends]
            marker = {"symbol": symbols, "size": 11, "color": INK, "line": {"width": 2, "color": INK}}
            chart.add_scatter(
                x=ends, y=self._bars["y"], mode="markers", marker=marker, hovertemplate="%{x:+.1f}%", name=""
            )
        return chart

    def _chart(self, title: str) -> go.Figure:
        chart = headed_rows([row.term.label for row in self.rows], title)
        return chart.update_layout(showlegend=False, margin={"t": 4}, height=chart.layout.height - 30)

    @property
    def _bars(self) -> dict:
        return {"y": list(range(len(self.rows))), "orientation": "h", "width": BAR}
