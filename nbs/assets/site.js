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

// What an exercise's answer prints is folded with it.
for (const summary of document.querySelectorAll(".cell summary")) {
  if (summary.textContent.trim() === "Answer") {
    summary.parentElement.append(...summary.closest(".cell").querySelectorAll(".cell-output"));
  }
}
