// The drawing lies in a box that scrolls, which pans it by touch, wheel and arrow keys. This adds dragging and zoom.

const STEP = 1.3, LARGEST = 4, READABLE = 0.8, LARGEST_AT_FIRST = 1.4;
const view = document.getElementById("flowsheet");
const svg = view?.querySelector("svg");
let scale = 1;

const middleOf = (box) => ({ x: box.x + box.width / 2, y: box.y + box.height / 2 });
const onScreen = (element) => middleOf(element.getBoundingClientRect());
const named = (key, name) => [...svg.querySelectorAll(`[data-${key}]`)].filter((each) => each.dataset[key] === name);
const toFitWidth = () => (view.clientWidth - 12) / svg.viewBox.baseVal.width;
const toFit = () => Math.min(toFitWidth(), (view.clientHeight - 2) / svg.viewBox.baseVal.height);

// What is at `point` stays there.
function zoom(wanted, point = onScreen(view)) {
  const next = Math.min(Math.max(wanted, Math.min(toFit(), READABLE)), LARGEST);
  const before = svg.getBoundingClientRect();
  svg.style.width = `${svg.viewBox.baseVal.width * next}px`;
  const after = svg.getBoundingClientRect();
  const growth = after.width / before.width;
  view.scrollBy(after.x + (point.x - before.x) * growth - point.x, after.y + (point.y - before.y) * growth - point.y);
  scale = next;
}

function find(name, marked) {
  const found = [...named("tag", name), ...named("name", name)];
  if (!found.length) return false;
  for (const each of svg.querySelectorAll(".found")) each.classList.remove("found");
  if (marked) for (const each of found) each.classList.add("found");
  if (scale < READABLE) zoom(1);
  const [there, here] = [onScreen(found[0]), onScreen(view)];
  view.scrollBy(there.x - here.x, there.y - here.y);
  return true;
}

function zoomByKeysAndWheel() {
  const actions = { "+": () => zoom(scale * STEP), "-": () => zoom(scale / STEP), 0: () => zoom(toFit()) };
  for (const button of document.querySelectorAll("[data-zoom]")) button.addEventListener("click", actions[button.dataset.zoom]);
  view.addEventListener("keydown", (event) => {
    if (!event.ctrlKey && !event.metaKey) actions[event.key === "=" ? "+" : event.key]?.();
  });
  view.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(scale * STEP ** Math.max(-1, Math.min(1, -event.deltaY / 40)), { x: event.clientX, y: event.clientY });
  }, { passive: false });
}

function zoomByPinch() {
  const span = ([a, b]) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  let scalePerSpan = 0;
  view.addEventListener("touchstart", ({ touches }) => {
    if (touches.length === 2) scalePerSpan = scale / span(touches);
  }, { passive: true });
  view.addEventListener("touchmove", (event) => {
    if (event.touches.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [a, b] = event.touches;
    zoom(scalePerSpan * span(event.touches), { x: (a.clientX + b.clientX) / 2, y: (a.clientY + b.clientY) / 2 });
  }, { passive: false });
}

function panByMouse() {
  let last = null, travelled = 0;
  view.addEventListener("pointerdown", (event) => {
    travelled = 0;
    if (event.pointerType === "mouse" && event.button === 0 && svg.contains(event.target)) last = event;
  });
  addEventListener("pointermove", (event) => {
    if (!last) return;
    view.scrollBy(last.clientX - event.clientX, last.clientY - event.clientY);
    travelled += Math.hypot(last.clientX - event.clientX, last.clientY - event.clientY);
    last = event;
  });
  addEventListener("pointerup", () => (last = null));
  view.addEventListener("dragstart", (event) => event.preventDefault());
  view.addEventListener("click", (event) => event.detail && travelled > 5 && event.preventDefault()); // a drag, not a click
}

// Pointing at one side of an exchanger shows where its other side is.
function joinTwins() {
  const line = svg.appendChild(document.createElementNS(svg.namespaceURI, "polyline"));
  line.classList.add("twin-line");
  svg.addEventListener("pointerover", ({ target }) => {
    const sides = named("name", target.closest(".unit")?.dataset.name).filter((each) => each.matches(".unit"));
    const twins = sides.length > 1 ? sides : [];
    for (const each of svg.querySelectorAll(".twin")) each.classList.remove("twin");
    for (const each of twins) each.classList.add("twin");
    const places = twins.map((each) => each.querySelector(".symbol").transform.baseVal[0].matrix);
    line.setAttribute("points", places.map(({ e, f }) => `${e},${f}`).join(" "));
  });
}

// A step through time loads the page again, and should show the same place as large as before.
function keepOverSteps() {
  const kept = JSON.parse(sessionStorage.getItem("flowsheet"));
  sessionStorage.removeItem("flowsheet");
  if (kept?.drawing === svg.viewBox.baseVal.width) {
    zoom(kept.scale);
    view.scrollTo(kept.left, kept.top);
  }
  document.addEventListener("step", () => {
    const place = { drawing: svg.viewBox.baseVal.width, scale, left: view.scrollLeft, top: view.scrollTop };
    sessionStorage.setItem("flowsheet", JSON.stringify(place));
  });
}

if (view) {
  zoom(toFitWidth() < READABLE ? 1 : Math.min(toFitWidth(), LARGEST_AT_FIRST));
  view.style.height = `${Math.max(view.offsetHeight + 2, 280)}px`; // the page must not jump as the drawing is zoomed
  view.scrollTo(0, 0);
  find(view.dataset.centre, "asked" in view.dataset);
  for (const link of document.querySelectorAll("[data-find]")) {
    link.addEventListener("click", (event) => {
      const row = [...document.querySelectorAll("tr[data-tag]")].find((each) => each.dataset.tag === link.dataset.find);
      if (!row && !find(link.dataset.find, true)) return;
      event.preventDefault();
      (row ?? view).scrollIntoView({ block: "nearest" });
    });
  }
  if (document.querySelector(".steps")) keepOverSteps();
  zoomByKeysAndWheel();
  zoomByPinch();
  panByMouse();
  joinTwins();
}
