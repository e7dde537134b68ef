"use strict";
for (const head of document.querySelectorAll("th")) {
  head.onclick = () => {
    const body = head.closest("table").tBodies[0];
    const sign = (head.dataset.sign = -(head.dataset.sign ?? 1));
    const text = (row) => row.cells[head.cellIndex].textContent;
    const compare = (a, b) => (isNaN(a - b) ? a.localeCompare(b, "en", { numeric: true }) : a - b);
    body.append(...[...body.rows].sort((a, b) => sign * compare(text(a), text(b))));
  };
}
