// Lists in a form that rows can be added to, and the unit of the variable that a row names.

const variables = new Map([...document.querySelectorAll("#variables option")].map((option) => [option.value, option]));

function describe(row) {
  const option = variables.get(row.querySelector("[list=variables]")?.value.trim());
  const kind = row.querySelector("select")?.value ?? row.closest("[data-unit]").dataset.unit;
  const unit = option?.dataset[kind] ?? option?.dataset.unit ?? "";
  for (const label of row.querySelectorAll(".unit")) label.textContent = unit;
  row.querySelector(".note").textContent = option?.label ?? "";
}

for (const list of document.querySelectorAll("[data-unit].entries")) {
  list.addEventListener("input", ({ target }) => target.matches("[list], select") && describe(target.closest(".entry")));
  list.addEventListener("click", ({ target }) => {
    if (target.matches("[data-add]")) {
      target.before(list.querySelector("template").content.cloneNode(true));
      target.previousElementSibling.querySelector("input").focus();
    } else if (target.matches("[data-remove]")) {
      target.closest(".entry").remove();
      list.querySelector("[data-add]").focus();
    }
  });
}
