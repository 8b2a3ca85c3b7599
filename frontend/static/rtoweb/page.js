// Small behaviours that any page can ask for with a data attribute.

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

for (const button of document.querySelectorAll("[data-back]")) {
  button.addEventListener("click", () => history.back());
}

for (const button of document.querySelectorAll("[data-print]")) {
  button.addEventListener("click", () => print());
}

// Setpoints must not stay on a screen as current once they have expired.
for (const element of document.querySelectorAll("[data-reload-at]")) {
  const wait = Date.parse(element.dataset.reloadAt) - Date.now();
  setTimeout(() => location.reload(), Math.max(wait + 1000, 30000));
}

// A progress bar that has lost the server would otherwise just stand still.
document.addEventListener("htmx:afterRequest", (event) => {
  document.getElementById("offline").hidden = Boolean(event.detail.successful);
});
document.addEventListener("htmx:sendAbort", () => {
  document.getElementById("offline").hidden = true; // a newer request has only taken its place
});

// A poll that is sent on to the sign-in page must take the whole page there.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (new URL(detail.xhr.responseURL).pathname !== new URL(detail.pathInfo.requestPath, location).pathname) {
    detail.shouldSwap = false;
    location.reload();
  }
});

// A poll that reloads the page would cancel a link that has just been clicked. A later poll reloads it, if the user stays.
const LEAVING_MILLISECONDS = 10000; // a download begins like leaving, and the page is then still there
let beganLeaving = -Infinity;
addEventListener("beforeunload", () => void (beganLeaving = performance.now()));
document.addEventListener("htmx:beforeOnLoad", (event) => {
  const { xhr, requestConfig } = event.detail;
  const isReload = requestConfig.verb === "get" && xhr.getResponseHeader("HX-Refresh");
  if (isReload && performance.now() - beganLeaving < LEAVING_MILLISECONDS) event.preventDefault();
});

// A watched plant's page reloads when it has newer results, but never under the hands of someone who is using it.
const IDLE_MILLISECONDS = 30000; // a sorted table or a zoomed chart stays for at least this long
let lastUsed = -Infinity;
let edited = false;
for (const type of ["pointerdown", "keydown", "wheel"]) {
  document.addEventListener(type, () => (lastUsed = performance.now()), { capture: true, passive: true });
}
document.addEventListener("input", () => (edited = true));
document.addEventListener("news", ({ target: notice }) => {
  if (edited || performance.now() - lastUsed < IDLE_MILLISECONDS) notice.hidden = false;
  else location.reload();
});
