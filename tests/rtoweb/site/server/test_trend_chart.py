"""A trend's script in a real browser. It needs no server."""

from importlib.resources import files

import numpy as np
import pytest

from modelsvc import load_plant
from modelsvc.signals import time_of
from rtoweb.core.common.words import Words
from rtoweb.monitoring.trends.charts import trend_chart
from rtoweb.monitoring.trends.models import FIGURES, ROW
from rtoweb.monitoring.trends.quantities import Quantity
from rtoweb.monitoring.trends.thinning import points_of
from rtoweb.monitoring.trends.traces import Trace

HOUR = 3_600_000_000


@pytest.mark.slow
def test_a_click_or_the_keyboard_opens_the_set_of_a_time(browser):
    rows = np.array([(0, 100 + hour, hour * HOUR, HOUR, 0, False) for hour in (0, 1, 2, 5, 6)], ROW)
    trace = Trace(Quantity("F1", "kg/s", "F1"), rows, np.array([(10 + k, 0.5) for k in range(5)], FIGURES), 0)
    term = Words(load_plant("mixer")).variable("F1")
    chart = trend_chart(trace, points_of(trace, term, 100), term, (time_of(0), time_of(6 * HOUR)), "UTC", small=True)
    page = browser.new_page()
    page.set_content('<div data-opens="#" data-label="Flow"><div id="chart"></div></div>')
    page.add_script_tag(path=files("plotly") / "package_data" / "plotly.min.js")
    page.evaluate("(figure) => Plotly.newPlot('chart', JSON.parse(figure)).then(() => 0)", chart.to_json())
    page.add_script_tag(path=files("frontend") / "static" / "rtoweb" / "trends.js")

    area = page.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + area["width"] * 5 / 6 + 4, area["y"] + 20)
    page.wait_for_selector(".hovertext")
    page.mouse.down()
    page.mouse.up()
    page.wait_for_url("about:blank#105")

    slider = page.get_by_role("slider", name="Flow")
    for key in ("Home", "ArrowRight", "ArrowRight"):
        slider.press(key)
    assert slider.get_attribute("aria-valuetext") == "1970-01-01 02:00:00: 12.00 ± 0.50 kg/s"
    slider.press("Enter")
    page.wait_for_url("about:blank#102")
    page.close()
