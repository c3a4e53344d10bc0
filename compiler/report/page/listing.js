// A table that can be searched, sorted and chosen from. It builds rows only as they scroll in.
import { fill, html } from "./dom.js";
import { count } from "./format.js";

const ROWS_AT_ONCE = 60;
const COLLATOR = new Intl.Collator("en", { numeric: true });

function compareValues(a, b) {
  return typeof a === "string" ? COLLATOR.compare(a, b) : (a > b) - (a < b);
}

// `kind` has: columns, each with a title and a key(item) to sort by; cells(item); words(item), the
// text that a search looks in; choose(item); and optionally accepts(item).
export class Listing {
  #kind;
  #items;
  #section;
  #body = html("tbody");
  #words = new Map();
  #matches = [];
  #rows = new Map();
  #chosen = null;
  #order = null;

  constructor(section, items, kind) {
    this.#section = section;
    this.#items = items;
    this.#kind = kind;
    const heading = (column) =>
      html(
        "th",
        { class: column.numeric ? "numeric" : null },
        html(
          "button",
          { type: "button", click: (event) => this.#sortBy(column, event.target) },
          column.title,
        ),
      );
    const scroller = section.querySelector(".scroll");
    fill(
      scroller,
      html("table", {}, html("thead", {}, html("tr", {}, kind.columns.map(heading))), this.#body),
    );
    scroller.addEventListener("scroll", () => {
      if (scroller.scrollTop + 2 * scroller.clientHeight > scroller.scrollHeight) this.#addRows();
    });
    section.addEventListener("input", () => this.#refresh());
    this.#refresh();
  }

  mark(item) {
    this.#rows.get(this.#chosen)?.removeAttribute("aria-current");
    this.#chosen = item;
    this.#rows.get(item)?.setAttribute("aria-current", "true");
  }

  #sortBy(column, button) {
    const sign = this.#order?.column === column ? -this.#order.sign : 1;
    this.#order = { column, sign };
    this.#section.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    button.parentNode.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.#refresh();
  }

  #wordsOf(item) {
    if (!this.#words.has(item)) this.#words.set(item, this.#kind.words(item).toLowerCase());
    return this.#words.get(item);
  }

  #refresh() {
    const query = this.#section.querySelector("[type=search]").value;
    const wanted = query.toLowerCase().split(/\s+/).filter(Boolean);
    this.#matches = this.#items.filter(
      (item) =>
        (this.#kind.accepts?.(item) ?? true) &&
        wanted.every((word) => this.#wordsOf(item).includes(word)),
    );
    if (this.#order) {
      const { column, sign } = this.#order;
      const keys = new Map(this.#matches.map((item) => [item, column.key(item)]));
      this.#matches.sort((a, b) => sign * compareValues(keys.get(a), keys.get(b)));
    }
    this.#section.querySelector("output").value =
      `${count(this.#matches.length)} of ${count(this.#items.length)}`;
    this.#rows.clear();
    fill(
      this.#body,
      !this.#matches.length &&
        html(
          "tr",
          { class: "empty" },
          html("td", { colspan: this.#kind.columns.length }, "Nothing matches."),
        ),
    );
    this.#section.querySelector(".scroll").scrollTop = 0;
    this.#addRows();
  }

  #addRows() {
    for (const item of this.#matches.slice(this.#rows.size, this.#rows.size + ROWS_AT_ONCE)) {
      const row = html(
        "tr",
        {
          tabindex: 0,
          click: () => this.#kind.choose(item),
          keydown: (event) => event.key === "Enter" && this.#kind.choose(item),
        },
        this.#kind.cells(item),
      );
      this.#rows.set(item, row);
      this.#body.append(row);
    }
    this.mark(this.#chosen);
  }
}
