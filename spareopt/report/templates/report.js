"use strict";

const PRINTED_ROWS = 1000;
const PRINTED_WIDTH = 680;
const PLOT_SETTINGS = {
  responsive: true,
  displaylogo: false,
  typesetMath: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
const count = (number) => number.toLocaleString("en-GB");
const contents = (section) => JSON.parse(section.querySelector("script").textContent);

function whilePrinting(change) {
  addEventListener("beforeprint", () => change(true));
  addEventListener("afterprint", () => change(false));
}

function drawChart(section) {
  const plot = section.querySelector(".plot");
  const { data, layout } = contents(section);
  Plotly.newPlot(plot, data, layout, PLOT_SETTINGS);
  whilePrinting((printing) => Plotly.relayout(plot, { width: printing ? PRINTED_WIDTH : null }));
}

// Empty cells go last, whichever way the column is sorted.
function comparer({ cells, keys }, sign) {
  const size = (row) => keys[row] ?? (cells[row] === "∞" ? Number.MAX_VALUE : -Number.MAX_VALUE);
  const compare = keys ? (a, b) => size(a) - size(b) : (a, b) => collator.compare(cells[a], cells[b]);
  return (a, b) => (cells[a] === "") - (cells[b] === "") || sign * compare(a, b);
}

// Only one page of rows is ever in the document, so a table of any length stays quick.
class Listing {
  constructor(section) {
    this.columns = contents(section);
    this.table = section.querySelector("table");
    this.pager = section.querySelector(".pager");
    this.filter = section.querySelector("input");
    this.pageRows = Number(this.table.dataset.pageRows);
    this.order = [...this.columns[0].cells.keys()];
    this.filter.hidden = this.order.length <= 10;
    this.filter.addEventListener("input", () => this.select());
    this.headers = [...section.querySelectorAll("th")];
    this.headers.forEach((header, place) => header.addEventListener("click", () => this.sort(place)));
    this.turners = [...this.pager.querySelectorAll("button")];
    for (const button of this.turners) {
      button.hidden = false;
      button.addEventListener("click", () => this.turn(Number(button.dataset.step)));
    }
    whilePrinting((printing) => (printing ? this.draw(0, PRINTED_ROWS) : this.turn(0)));
    this.select();
  }

  sort(place) {
    const column = this.columns[place];
    const before = this.headers[place].getAttribute("aria-sort");
    const descending = before ? before === "ascending" : column.look === "number";
    this.headers.forEach((header) => header.removeAttribute("aria-sort"));
    this.headers[place].setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.order.sort(comparer(column, descending ? -1 : 1));
    this.select();
  }

  select() {
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length) {
      const line = (row) => this.columns.map((column) => column.cells[row]).join("\n").toLowerCase();
      this.lines ??= this.columns[0].cells.map((_, row) => line(row));
    }
    this.rows = this.order.filter((row) => words.every((word) => this.lines[row].includes(word)));
    this.first = 0;
    this.turn(0);
  }

  turn(pages) {
    this.first += pages * this.pageRows;
    this.draw(this.first, this.pageRows);
  }

  draw(first, most) {
    const shown = this.rows.slice(first, first + most);
    const body = document.createElement("tbody");
    for (const row of shown) {
      const line = body.insertRow();
      for (const { cells, look } of this.columns) {
        Object.assign(line.insertCell(), { textContent: cells[row], className: look });
      }
    }
    this.table.tBodies[0].replaceWith(body);
    const last = first + shown.length;
    const filtered = this.rows.length < this.order.length ? ` that match “${this.filter.value}”` : "";
    this.pager.hidden = shown.length === this.order.length;
    this.pager.querySelector("output").textContent = shown.length
      ? `Rows ${count(first + 1)} to ${count(last)} of ${count(this.rows.length)}${filtered}`
      : `No rows${filtered}`;
    this.turners[0].disabled = first === 0;
    this.turners[1].disabled = last === this.rows.length;
  }
}

document.querySelectorAll("section.table").forEach((section) => new Listing(section));
document.querySelectorAll("section.chart").forEach(drawChart);
addEventListener("beforeprint", () => document.querySelector("details")?.setAttribute("open", ""));
