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

// A table that is wider than the page says so.
const widths = new ResizeObserver(() => {
  for (const box of document.querySelectorAll(".lf-table")) {
    box.classList.toggle("lf-scrolls", box.scrollWidth > box.clientWidth + 2);
  }
});
for (const part of document.querySelectorAll(".lf-table, .lf-table table")) widths.observe(part);

// The keyboard's first stop leads past the bars and the sidebar.
const main = document.querySelector("main");
const skip = Object.assign(document.createElement("a"), {
  href: `#${main.id}`, className: "lf-skip", textContent: "Skip to the content",
});
main.tabIndex = -1;
skip.addEventListener("click", () => main.focus());
document.body.prepend(skip);

// Quarto's search looks for the whole phrase. After those hits, list the sections with every word.
const findPhrase = Fuse.prototype.search;
Fuse.prototype.search = function (phrase, options) {
  const hits = findPhrase.call(this, phrase, options);
  const words = phrase.split(/\s+/).filter(word => word.length > 2);
  if (words.length < 2) return hits;
  const anywhere = word => ({$or: [{title: word}, {section: word}, {text: word}]});
  const listed = new Set(hits.map(hit => hit.item));
  const more = findPhrase.call(this, {$and: words.map(anywhere)}, options);
  return [...hits, ...more.filter(hit => !listed.has(hit.item))].slice(0, options?.limit);
};
