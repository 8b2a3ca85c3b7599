// Draws the figures that the server put in the page. plotly.js is large, so only pages with a chart load it.

const charts = document.querySelectorAll("[data-figure]");

if (charts.length) {
  const script = document.createElement("script");
  script.src = document.querySelector("meta[name=plotly]").content;
  script.addEventListener("load", () => {
    for (const chart of charts) {
      const { data, layout } = JSON.parse(chart.dataset.figure);
      Plotly.newPlot(chart, data, layout, { displayModeBar: false, responsive: true })
        .then(() => chart.dispatchEvent(new Event("plotted", { bubbles: true })));
    }
  });
  document.head.append(script);
}
