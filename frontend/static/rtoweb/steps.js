// A step through time loads the page again. This keeps the scroll and the focus, so that the next step is one key away.

const steps = document.querySelector(".steps");
const kept = JSON.parse(sessionStorage.getItem("step"));
sessionStorage.removeItem("step");

if (kept?.page === location.pathname) {
  document.getElementById(kept.focus)?.focus({ preventScroll: true });
  scrollTo(0, kept.scroll);
}

steps.addEventListener("click", ({ target }) => {
  if (!target.matches("a[href], button")) return;
  sessionStorage.setItem("step", JSON.stringify({ page: location.pathname, focus: target.id, scroll: scrollY }));
  document.dispatchEvent(new Event("step"));
});
