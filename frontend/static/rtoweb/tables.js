// Sorting, filtering and CSV export for every table with a data-table attribute, which names its file.

const ROWS_WORTH_FILTERING = 10;
const collator = new Intl.Collator(undefined, { numeric: true });

const squeezed = (text) => text.trim().replace(/\s+/g, " "); // as the page shows it, without the template's line breaks
const valueOf = (cell) => cell.dataset.value ?? squeezed(cell.textContent);
const isNumber = (text) => text !== "" && Number.isFinite(Number(text));
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

function sortBy(table, heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => valueOf(row.cells[heading.cellIndex]));
    if (a === "" || b === "") return (a === "") - (b === ""); // the unknown goes last either way
    return direction * (isNumber(a) && isNumber(b) ? a - b : collator.compare(a, b));
  });
  table.tBodies[0].append(...rows);
}

function filterBy(table, text) {
  for (const row of table.tBodies[0].rows) {
    row.hidden = !squeezed(row.textContent).toLowerCase().includes(squeezed(text).toLowerCase());
  }
}

function csvField(text) {
  const inert = /^[=+\-@\t\r]/.test(text) && !isNumber(text) ? `'${text}` : text; // never a spreadsheet formula
  return `"${inert.replaceAll('"', '""')}"`;
}

function download(table) {
  const lines = [...table.rows].filter((row) => !row.hidden).map((row) => [...row.cells].map(valueOf).map(csvField));
  const file = new Blob(["\ufeff", lines.join("\r\n")], { type: "text/csv" });
  const label = document.querySelector(".heading .simulated") ? "-simulated" : "";
  element("a", { href: URL.createObjectURL(file), download: `${table.dataset.table}${label}.csv` }).click();
}

function equip(table) {
  for (const heading of table.tHead.querySelectorAll("th")) {
    const button = element("button", { type: "button", textContent: squeezed(heading.textContent) });
    button.addEventListener("click", () => sortBy(table, heading));
    heading.replaceChildren(button);
  }

  const scroller = element("div", { className: "scroller", tabIndex: 0 });
  table.replaceWith(scroller);
  scroller.append(table);

  if (table.tBodies[0].rows.length >= ROWS_WORTH_FILTERING) {
    const filter = element("input", { type: "search", className: "filter", placeholder: "Filter", ariaLabel: "Filter the table" });
    filter.addEventListener("input", () => filterBy(table, filter.value));
    scroller.before(filter);
  }

  const save = element("button", { type: "button", className: "export", textContent: "Download as CSV" });
  save.addEventListener("click", () => download(table));
  scroller.after(save);
}

const equipAll = (root) => root.querySelectorAll("table[data-table]").forEach(equip);
equipAll(document);
document.addEventListener("filled", ({ target }) => equipAll(target)); // a script has put new content there
