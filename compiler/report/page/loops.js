// Control loops: streams that `after` connects, from the first bit sent to the last arrival.
import { classColour } from "./colours.js";
import { action, byId, facts, fill, html, svg } from "./dom.js";
import { counted, exactTime, percent, roughTime } from "./format.js";
import { arrivalOf, hopStart, largest, smallest } from "./model.js";
import { namesOf, statusBadge } from "./streams.js";

const LOOPS_SHOWN = 50;
const LOOP_WIDTH = 600;

function loopSpan(streams, instance) {
  const from = smallest(streams.map((stream) => hopStart(stream.hops[0], instance)));
  return { from, length: largest(streams.map((stream) => arrivalOf(stream, instance))) - from };
}

// All its streams have one period. Their radios' delays are independent.
function loopFigures(streams) {
  const spans = Array.from({ length: streams[0].instances }, (_, i) => loopSpan(streams, i));
  const chances = streams.map((stream) => stream.success_probability);
  return facts([
    ["End to end", roughTime(largest(spans.map((span) => span.length)))],
    ["Period", exactTime(streams[0].period_ns)],
    [
      "Whole loop on time",
      chances.includes(null) ? "unknown" : percent(chances.reduce((a, b) => a * b)),
    ],
  ]);
}

function loopBars(stream, span) {
  const start = hopStart(stream.hops[0], 0);
  const part = (from, length, title, attributes) => {
    const [x, width] = [from - span.from, length].map((time) => (time / span.length) * LOOP_WIDTH);
    const box = { x, y: 2, width: Math.max(2, width), height: 16, ...attributes };
    return svg("rect", box, svg("title", {}, `${title} ${exactTime(length)}`));
  };
  const compute = stream.compute_ns ?? 0;
  return svg(
    "svg",
    { viewBox: `0 0 ${LOOP_WIDTH + 2} 20`, preserveAspectRatio: "none", width: "100%", height: 20 },
    compute > 0 && part(start - compute, compute, "compute", { class: "hold" }),
    part(start, arrivalOf(stream, 0) - start, "transit", { fill: classColour(1) }),
  );
}

function loopView(streams, selection) {
  const admitted = streams.every((stream) => stream.admitted);
  const span = admitted && loopSpan(streams, 0);
  if (admitted) streams.sort((a, b) => hopStart(a.hops[0], 0) - hopStart(b.hops[0], 0));
  const row = (stream) => [
    action(stream.name, () => selection.show({ stream })),
    html("span", {}, `${stream.talker.name} → ${namesOf(stream.listeners)}`),
    admitted ? loopBars(stream, span) : html("span", {}, statusBadge(stream)),
  ];
  return [admitted && loopFigures(streams), html("div", { class: "loop" }, streams.map(row))];
}

export function showLoops(model, selection) {
  const loops = new Map();
  for (const stream of model.streams.filter((each) => each.loop)) {
    if (!loops.has(stream.loop)) loops.set(stream.loop, []);
    loops.get(stream.loop).push(stream);
  }
  byId("loops").hidden = !loops.size;
  fill(
    byId("loops"),
    html("h2", {}, "Control loops ", html("span", { class: "hint" }, "Pale bars are computing.")),
    [...loops.values()].slice(0, LOOPS_SHOWN).map((streams) => loopView(streams, selection)),
    loops.size > LOOPS_SHOWN &&
      html("p", {}, `And ${counted(loops.size - LOOPS_SHOWN, "more loop")}.`),
  );
}
