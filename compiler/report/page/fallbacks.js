// What the loss of each link between two bridges would cost, the worst first.
import { action, byId, fill, html, table } from "./dom.js";
import { count } from "./format.js";

const NAMES_SHOWN = 8;

// Links to some streams, and how many more there are.
export function streamLinks(names, model, selection) {
  const link = (name) => {
    const stream = model.streamNamed.get(name);
    return stream ? action(name, () => selection.show({ stream })) : html("span", {}, name);
  };
  return html(
    "span",
    { class: "spaced" },
    names.slice(0, NAMES_SHOWN).map(link),
    names.length > NAMES_SHOWN && `and ${count(names.length - NAMES_SHOWN)} more`,
  );
}

export function showFallbacks(model, selection) {
  const costs = [...model.fallbacks].sort(
    (a, b) => b.dropped.length - a.dropped.length || b.moved.length - a.moved.length,
  );
  const number = (title, value) => ({ title, numeric: true, cell: (cost) => count(value(cost)) });
  const columns = [
    { title: "Lost link", cell: (cost) => cost.lost_link.join(" – ") },
    { title: "Fallback", cell: (cost) => cost.name },
    number("Kept", (cost) => cost.kept),
    number("Rerouted", (cost) => cost.rerouted),
    number("Moved", (cost) => cost.moved.length),
    number("Dropped", (cost) => cost.dropped.length),
    { title: "Dropped streams", cell: (cost) => streamLinks(cost.dropped, model, selection) },
  ];
  byId("fallbacks").hidden = !costs.length;
  fill(byId("fallbacks"), html("h2", {}, "If a link fails"), table(columns, costs));
}
