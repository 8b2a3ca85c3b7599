// A click on a trend opens the set of that time. For the keyboard, a trend is a slider over its points, and Enter opens one.

function attach(chart) {
  const box = chart.closest("[data-opens]");
  const curveNumber = chart.data.findIndex((trace) => trace.meta === "sets");
  if (!box || box.role || curveNumber < 0) return;
  const { x, text, customdata: sets } = chart.data[curveNumber];
  const last = sets.length - 1, page = Math.ceil(sets.length / 10);
  let at = last;

  const open = (point) => location.assign(box.dataset.opens + sets[point]);
  function moveTo(point) {
    at = Math.min(Math.max(point, 0), last);
    box.setAttribute("aria-valuenow", at);
    box.setAttribute("aria-valuetext", `${x[at]}: ${text[at]}`);
    if (box.matches(":focus-visible")) Plotly.Fx.hover(chart, [{ curveNumber, pointNumber: at }]);
  }

  Object.assign(box, { tabIndex: 0, role: "slider", ariaValueMin: 0, ariaValueMax: last, ariaLabel: box.dataset.label });
  moveTo(last);
  chart.on("plotly_click", ({ points }) => open(points[0].pointNumber));
  box.addEventListener("focus", () => moveTo(at));
  box.addEventListener("blur", () => Plotly.Fx.unhover(chart));
  box.addEventListener("keydown", (event) => {
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, PageDown: at - page, PageUp: at + page, Home: 0, End: last }[event.key];
    if (event.key === "Enter") open(at);
    if (to === undefined || event.altKey) return;
    event.preventDefault();
    moveTo(to);
  });
}

document.addEventListener("plotted", ({ target }) => attach(target));
for (const chart of document.querySelectorAll(".js-plotly-plot")) attach(chart); // those drawn before this script came
