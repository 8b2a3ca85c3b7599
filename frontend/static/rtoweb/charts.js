// Draws the figures that the server put in the page. plotly.js is large, so only pages with a chart load it.

let plotly;

function loaded() {
  const script = document.createElement("script");
  script.src = document.querySelector("meta[name=plotly]").content;
  document.head.append(script);
  return new Promise((resolve) => script.addEventListener("load", resolve));
}

async function draw(chart) {
  await (plotly ??= loaded());
  if (!chart.isConnected) return;
  const { data, layout } = JSON.parse(chart.dataset.figure);
  await Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true });
  chart.dispatchEvent(new Event("plotted", { bubbles: true }));
}

const drawAll = (root) => root.querySelectorAll("[data-figure]").forEach(draw);
drawAll(document);
document.addEventListener("filled", ({ target }) => drawAll(target)); // a script has put new content there
