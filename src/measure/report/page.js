"use strict";
// No data is written into this script: it reads everything from the page, as text.

document.getElementById("theme").addEventListener("click", () => {
  const theme = document.documentElement.dataset;
  const isDark = theme.theme ? theme.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  theme.theme = isDark ? "light" : "dark";
});

for (const time of document.querySelectorAll("time")) {
  time.textContent = "· " + new Date(1000 * time.dataset.unix).toLocaleDateString(undefined, { dateStyle: "long" });
}

for (const menu of document.querySelectorAll(".panel-menu")) {
  const panels = menu.closest("figure").querySelectorAll(".panel");
  const show = () => panels.forEach((panel, index) => (panel.hidden = index !== menu.selectedIndex));
  menu.addEventListener("change", show);
  show();
}

for (const gallery of document.querySelectorAll(".gallery")) {
  const find = (selector) => gallery.querySelector(selector);
  const show = () => {
    const [left] = ["left", "right"].map((side, index) => {
      const stored = find(".store").children[find(`.${side}-menu`).selectedIndex];
      Object.assign(find(`.wipe .${side}`), { src: stored.src, alt: stored.alt });
      find(".notes").children[index].textContent = `${stored.alt}: ${stored.dataset.note}`;
      return stored;
    });
    find(".heat").hidden = !left.dataset.heat;
    if (left.dataset.heat) find(".heat img").src = left.dataset.heat;
  };
  find(".controls").addEventListener("change", show);
  find(".wipe input").addEventListener("input", ({ target }) => {
    find(".wipe").style.setProperty("--split", `${target.value}%`);
  });
  show();
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.children) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const number = (row) => parseFloat(text(row).replaceAll(",", "").replace("∞", "Infinity"));
    const order = (a, b) => number(a) - number(b) || text(a).localeCompare(text(b), "en", { numeric: true });
    body.append(...[...body.rows].sort((a, b) => sign * order(a, b)));
  });
}
