// Builds elements. Text only ever becomes text nodes, so no name can turn into markup.

function furnish(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null) node.setAttribute(name, value);
  }
  fill(node, children);
  return node;
}

// Replaces a node's children. Nested lists are flattened, and null and false are left out.
export function fill(node, ...children) {
  node.replaceChildren();
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== false) node.append(child);
  }
}

// An attribute whose value is a function is a listener for the event of that name.
export function html(tag, attributes = {}, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function byId(id) {
  return document.getElementById(id);
}

export function badge(kind, text) {
  return html("span", { class: `badge ${kind}` }, text);
}

export function action(text, click) {
  return html("button", { type: "button", class: "link", click }, text);
}

// Pairs of a term and its value; those whose value is null are left out.
export function facts(pairs) {
  const item = ([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value));
  return html("dl", { class: "facts" }, pairs.filter(([, value]) => value !== null).map(item));
}

export function meter(fraction, colour) {
  const level = html("span");
  level.style.width = `${100 * fraction}%`;
  level.style.background = colour;
  return html("span", { class: "meter" }, level);
}

// Columns are {title, cell(item), numeric}.
export function cellsOf(columns, item) {
  return columns.map((column) =>
    html("td", { class: column.numeric ? "numeric" : null }, column.cell(item)),
  );
}

export function table(columns, items) {
  const heading = (column) =>
    html("th", { class: column.numeric ? "numeric" : null }, column.title);
  return html(
    "div",
    { class: "scroll" },
    html(
      "table",
      {},
      html("thead", {}, html("tr", {}, columns.map(heading))),
      html(
        "tbody",
        {},
        items.map((item) => html("tr", {}, cellsOf(columns, item))),
      ),
    ),
  );
}
