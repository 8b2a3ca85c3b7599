// Sends the What-if page's changes as they are typed, and shows each answer unless something newer has been typed since.

const PAUSE = 200; // ms without a key before a change is sent
const FIRST_POLL = 50, SLOWEST_POLL = 1000, POLL_SHARE = 0.05; // a long solve is asked about less often
const BEFORE_RANGES = 1000; // they take many solves, so they wait until the planner stops to read

const byId = (id) => document.getElementById(id);
const form = byId("changes"), results = byId("results");
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const isChanged = (field) => field.value !== field.dataset.base;

class Superseded extends Error {}
class Refused extends Error {}

let turn = 0; // rises with every edit. The work of an earlier turn stops at its next step, and shows nothing
let lastKey = results?.dataset.key ?? "";
let starting = Promise.resolve(); // trials start one at a time, so that each cancels the one before it

function check(mine) {
  if (mine !== turn) throw new Superseded();
}

async function request(address, body) {
  const response = await fetch(address, body && { method: "POST", body });
  const text = await response.text();
  byId("offline").hidden = true;
  if (new URL(response.url).pathname.endsWith("sign-in/")) location.reload(); // the site may have a path
  if (!response.ok) throw new Refused(text);
  return response.status === 204 ? null : text;
}

async function poll(address, mine) {
  for (const began = performance.now(); ; ) {
    const text = await request(address);
    check(mine);
    if (text !== null) return text;
    await sleep(Math.min(Math.max(POLL_SHARE * (performance.now() - began), FIRST_POLL), SLOWEST_POLL));
    check(mine);
  }
}

function parsed(html) {
  return Object.assign(document.createElement("template"), { innerHTML: html }).content;
}

function fill(element, nodes) {
  for (const chart of element.querySelectorAll(".js-plotly-plot")) Plotly.purge(chart);
  element.replaceChildren(...nodes);
  element.dispatchEvent(new Event("filled", { bubbles: true }));
}

// What is on screen no longer answers what is in the fields, so it fades and cannot be shared or saved.
function setStale(stale) {
  document.body.classList.toggle("stale", stale);
  byId("answer").ariaBusy = stale;
  for (const button of results.querySelectorAll(".keep button")) button.disabled = stale;
}

function showAnswer(html) {
  const update = parsed(html);
  byId("headline").textContent = update.getElementById("headline").textContent;
  fill(byId("answer"), update.getElementById("answer").childNodes);
  const [drawing, next] = [document.querySelector("#flowsheet svg"), update.querySelector("svg")];
  if (drawing && next) {
    drawing.setAttribute("viewBox", next.getAttribute("viewBox")); // the element stays, and with it the zoom
    drawing.replaceChildren(...next.childNodes, ...drawing.querySelectorAll(".twin-line"));
  }
  setStale(false);
}

async function showPrices(address, mine) {
  const card = byId("prices"), state = () => card.querySelector("[data-ranges]")?.dataset.ranges;
  fill(card, parsed(await poll(`${address}prices/`, mine)).childNodes);
  card.classList.remove("old");
  if (!state()) return;
  await sleep(BEFORE_RANGES);
  check(mine);
  if (state() === "wanted") await (starting = starting.catch(() => {}).then(() => request(`${address}prices/?waiting`, hiddenFields())));
  fill(card, parsed(await poll(`${address}prices/?waiting`, mine)).childNodes);
}

function hiddenFields() {
  return new URLSearchParams([...form.querySelectorAll("[type=hidden]")].map(({ name, value }) => [name, value]));
}

async function start(mine) {
  check(mine);
  const body = hiddenFields();
  for (const field of form.querySelectorAll("[data-base]")) {
    // A browser gives what is no number as empty, which would lift a limit or free a setpoint.
    if (field.validity.badInput || isChanged(field)) body.set(field.name, field.validity.badInput ? "…" : field.value);
  }
  body.set("replaces", lastKey);
  const trial = JSON.parse(await request(form.action, body));
  lastKey = trial.key;
  return trial;
}

async function attempt(steps) {
  const mine = ++turn;
  try {
    await steps(mine);
  } catch (error) {
    if (mine !== turn || error instanceof Superseded) return;
    const findings = error instanceof Refused && parsed(error.message).querySelector(".findings");
    if (findings) fill(byId("faults"), [findings]);
    else byId("offline").hidden = false;
    if (document.body.matches(".stale")) byId("headline").textContent = "These changes have no answer yet";
  }
}

function solve(pause) {
  setStale(true);
  byId("prices").classList.add("old");
  attempt(async (mine) => {
    await sleep(pause);
    const trial = await (starting = starting.catch(() => {}).then(() => start(mine)));
    check(mine);
    byId("faults").replaceChildren();
    showAnswer(await poll(`${trial.address}answer/`, mine));
    byId("stale")?.remove();
    if (trial.has_changes || results.dataset.address) history.replaceState(null, "", (results.dataset.address = trial.address));
    await showPrices(trial.address, mine);
  });
}

function edited(row, pause) {
  row.classList.toggle("changed", [...row.querySelectorAll("[data-base]")].some(isChanged));
  solve(pause);
}

async function share(sharing) {
  const link = byId("link"), field = link.querySelector("input");
  await request(sharing.action, new URLSearchParams(new FormData(sharing)));
  field.value = new URL("..", sharing.action).href;
  link.hidden = false;
  field.select();
  const isCopied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
  link.querySelector("small").textContent = `${isCopied ? "Copied" : "Copy it"}. Anyone who may see this plant can open it, and it is kept.`;
}

if (form) {
  form.addEventListener("input", ({ target }) => edited(target.closest(".change"), PAUSE));
  byId("base")?.addEventListener("change", ({ target }) => target.form.submit());
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-undo], [data-fill]")) return;
    const row = target.closest(".change"), fields = row.querySelectorAll("[data-base]");
    for (const field of fields) field.value = target.dataset.fill ?? field.dataset.base;
    fields[0].focus();
    edited(row, 0);
  });
  results.addEventListener("submit", (event) => {
    if (!event.target.matches("[data-share]")) return;
    event.preventDefault();
    share(event.target).catch(() => (byId("offline").hidden = false));
  });

  const { address } = results.dataset;
  if (!address) solve(0);
  else attempt(async (mine) => {
    if (!byId("answer").children.length) showAnswer(await poll(`${address}answer/`, mine));
    await showPrices(address, mine);
  });
}
