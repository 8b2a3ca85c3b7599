// Ages go on counting while a page stays open. They start from the server's clock, so a wrong one here does no harm.

const UNITS = [["years", 31557600], ["days", 86400], ["h", 3600], ["min", 60]];
const opened = Date.now();

setInterval(() => {
  for (const element of document.querySelectorAll("[data-age]")) {
    const seconds = Number(element.dataset.age) + (Date.now() - opened) / 1000;
    const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= 2 * size) ?? [];
    const way = seconds > 0 ? "ago" : "ahead of the clock";
    element.textContent = unit ? `${Math.floor(Math.abs(seconds) / size)} ${unit} ${way}` : "just now";
  }
}, 15000);
