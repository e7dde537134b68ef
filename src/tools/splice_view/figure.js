"use strict";
const body = document.querySelector(".rows");
const rows = [...body.querySelectorAll(".row")];
const cells = rows.map((row) => [...row.querySelectorAll(".cell")]);
const samples = [...document.querySelectorAll(".sample")];
const byName = (a, b) => a.dataset.name.localeCompare(b.dataset.name, "en", { numeric: true });
const value = (row, column) => Number(cells[row][column].dataset.value);

function sortRows(compare) {
  [...rows.keys()].sort(compare).forEach((row, place) => {
    rows[row].setAttribute("transform", `translate(0 ${place * body.dataset.row})`);
  });
}

function sortColumns(compare, isByGroup) {
  [...samples.keys()].sort(compare).forEach((column, place) => {
    for (const part of [samples[column], ...cells.map((row) => row[column])]) {
      part.setAttribute("transform", `translate(${(place - column) * body.dataset.cell} 0)`);
    }
  });
  for (const name of document.querySelectorAll(".group")) name.style.display = isByGroup ? "" : "none";
}

const rowOrder = document.getElementById("row-order");
const columnOrder = document.getElementById("column-order");
rowOrder.onchange = () => {
  const key = rowOrder.value;
  if (key === "first") sortRows((a, b) => a - b);
  else if (key === "name") sortRows((a, b) => byName(rows[a], rows[b]));
  else sortRows((a, b) => (rows[b].dataset[key] - rows[a].dataset[key]) * (key === "start" ? -1 : 1));
};
columnOrder.onchange = () => {
  const isByGroup = columnOrder.value === "first";
  sortColumns((a, b) => (isByGroup ? a - b : byName(samples[a], samples[b])), isByGroup);
};
samples.forEach((sample, column) => {
  sample.onclick = () => {
    rowOrder.selectedIndex = -1;
    sortRows((a, b) => value(b, column) - value(a, column));
  };
});
rows.forEach((element, row) => {
  element.querySelector(".band").onclick = () => {
    columnOrder.selectedIndex = -1;
    sortColumns((a, b) => value(row, b) - value(row, a), false);
  };
});

// A browser shows a title only after a pause, which is too slow for reading along a row.
const tip = document.getElementById("tip");
for (const title of document.querySelectorAll("svg title")) {
  title.parentNode.dataset.tip = title.textContent;
  title.remove();
}
document.onmousemove = (event) => {
  const under = event.target.closest?.("[data-tip]");
  tip.hidden = !under;
  if (!under) return;
  tip.textContent = under.dataset.tip;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 14}px`;
};
