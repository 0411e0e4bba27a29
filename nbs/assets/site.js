// Shrink an equation that is wider than the page. One that would get too small to read scrolls.
function fitEquations() {
  for (const equation of document.querySelectorAll(".katex-display")) {
    let percent = 100;
    equation.style.fontSize = "";
    while (equation.scrollWidth > equation.clientWidth + 2 && percent > 55) {
      equation.style.fontSize = `${(percent -= 5)}%`;
    }
  }
}
addEventListener("load", () => document.fonts.ready.then(fitEquations));
addEventListener("resize", fitEquations);
