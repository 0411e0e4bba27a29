// Fit each equation to the page: shrink it a little, or else let it break at its operators.
function fitEquations() {
  for (const equation of document.querySelectorAll(".katex-display")) {
    const fits = (percent, wraps) => {
      equation.style.fontSize = `${percent}%`;
      equation.classList.toggle("lf-wraps", wraps);
      return equation.scrollWidth <= equation.clientWidth + 2;
    };
    [100, 93, 86, 80].some(percent => fits(percent, false)) ||
      [93, 80, 70, 60].some(percent => fits(percent, true));
  }
}
addEventListener("load", () => document.fonts.ready.then(fitEquations));
addEventListener("resize", fitEquations);

// Quarto opens the sidebar's sections with anchors that have no address, which the keyboard skips.
for (const arrow of document.querySelectorAll(".sidebar-item-toggle")) {
  Object.assign(arrow, {tabIndex: 0, role: "button", ariaLabel: arrow.parentElement.textContent.trim()});
  arrow.previousElementSibling.removeAttribute("role");
  arrow.previousElementSibling.removeAttribute("aria-expanded");
  arrow.addEventListener("keydown", event => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    arrow.click();
  });
}

// On a phone, a table of sentences is a stack of rows, in which each cell names its column.
for (const cell of document.querySelectorAll(".lf-stacks td")) {
  cell.dataset.label = cell.closest("table").tHead?.rows[0].cells[cell.cellIndex].textContent ?? "";
}
