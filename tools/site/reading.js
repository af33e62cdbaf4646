// The text of the site's pages: formulas, and a sign on whatever is too wide for the screen.

function markWide() {
  const parts = [...document.querySelectorAll("main :is(mjx-container, table:not(.arxlab-table))")];
  const wide = parts.map((part) => {
    const holder = part.parentElement.closest("p, li, td, div, details");
    const width = part.matches("table") ? part.scrollWidth : part.firstChild.getBoundingClientRect().width;
    return width > holder.clientWidth + 1;
  });
  parts.forEach((part, i) => part.classList.toggle("wide", wide[i]));
}

/** All formulas at once would block a phone for seconds, so the page gets a turn between cells. */
async function typeset() {
  for (const cell of document.querySelectorAll(".text_cell_render")) {
    if (!/\$|\\[([]|\\begin/.test(cell.textContent)) continue;
    await MathJax.typesetPromise([cell]);
    await new Promise((resolve) => setTimeout(resolve));
  }
  markWide();
}

window.MathJax = {
  tex: { inlineMath: [["$", "$"], ["\\(", "\\)"]] },
  svg: { fontCache: "global" },
  options: { enableMenu: false, ignoreHtmlClass: "output_wrapper" },
  startup: { pageReady: typeset },
};
window.addEventListener("resize", markWide);
document.addEventListener("toggle", markWide, true);
