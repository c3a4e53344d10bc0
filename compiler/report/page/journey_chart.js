// One instance of a stream from talker to listeners: a row for each hop, on one time axis.
import { classColour } from "./colours.js";
import { svg } from "./dom.js";
import { exactTime, roughTime, ticks } from "./format.js";
import { hopStart, largest, longestHold, periodStart, smallest } from "./model.js";

const JOURNEY_HEAD = 30;
const JOURNEY_ROW = 36;
const BAR_HEIGHT = 16;

// The bound that comes first, as a time in the cycle.
function deadlineOf(stream, instance) {
  if (stream.timing) return null;
  const bounds = [
    [stream.max_latency_ns, periodStart(stream, instance), "latency bound"],
    [stream.max_transit_ns, hopStart(stream.hops[0], instance), "transit bound"],
  ];
  return bounds
    .filter(([bound]) => bound !== null)
    .map(([bound, from, name]) => ({ time: from + bound, name }))
    .sort((a, b) => a.time - b.time)[0];
}

function bar(xOf, from, length, kind, title, fill = null) {
  const width = Math.max(2, xOf(from + length) - xOf(from));
  const label = `${title} ${roughTime(length)}`;
  return [
    svg(
      "rect",
      { class: kind, x: xOf(from), y: -BAR_HEIGHT / 2, width, height: BAR_HEIGHT, fill },
      svg("title", {}, `${title} ${exactTime(length)}`),
    ),
    width > 6.5 * label.length &&
      kind !== "budget" &&
      svg("text", { class: `on-${kind}`, x: xOf(from) + 6 }, label),
  ];
}

// The measured delays: equal shares of the frames lie between neighbouring quantiles.
function densityCurve(xOf, start, quantiles) {
  const xs = quantiles.map((delay) => xOf(start + delay));
  const densities = xs.slice(1).map((_, i) => {
    const [low, high] = [Math.max(0, i - 1), Math.min(xs.length - 1, i + 2)];
    return (high - low) / Math.max(1, xs[high] - xs[low]);
  });
  const peak = largest(densities);
  const base = BAR_HEIGHT / 2;
  const points = densities.map(
    (density, i) => `${(xs[i] + xs[i + 1]) / 2},${base - ((BAR_HEIGHT + 8) * density) / peak}`,
  );
  return svg(
    "polygon",
    { class: "density", points: `${xs[0]},${base} ${points.join(" ")} ` + `${xs.at(-1)},${base}` },
    svg("title", {}, "measured delays"),
  );
}

function radioMarks(xOf, start, { least_ns, budget_ns, upper_ns, curve }, model) {
  const covered = start + least_ns + budget_ns;
  return [
    bar(xOf, start, least_ns, "least", "least delay"),
    budget_ns > 0 && bar(xOf, start + least_ns, budget_ns, "budget", "budget"),
    start + upper_ns > covered &&
      svg(
        "path",
        {
          class: "beyond",
          d: `M${xOf(covered)},0 H${xOf(start + upper_ns)} m0,-6 v12`,
        },
        svg(
          "title",
          {},
          `upper bound ${exactTime(upper_ns)}: beyond the budget, a frame is dropped`,
        ),
      ),
    curve !== undefined && densityCurve(xOf, start, model.curves[curve]),
  ];
}

function hopMarks(xOf, hop, instance, model) {
  const start = hopStart(hop, instance);
  const hold = longestHold(hop, instance);
  const marks = [
    hold > 0 && bar(xOf, start - hold, hold, "hold", "held up to"),
    hop.early_ns > 0 && bar(xOf, start - hop.early_ns, hop.early_ns, "early", "early by up to"),
  ];
  if (hop.radio) return [marks, radioMarks(xOf, start, hop.radio, model)];
  return [
    marks,
    svg("path", { class: "flight", d: `M${xOf(start)},0 H${xOf(start + hop.arrival_ns)}` }),
    bar(xOf, start, hop.window_ns, "window", "window", classColour(hop.class ?? 1)),
  ];
}

// Times on the axis count from the start of the instance's period.
export function journeyChart(model, stream, instance, width) {
  const origin = periodStart(stream, instance);
  const from = smallest(stream.hops.map((hop) => hopStart(hop, instance) - hop.early_ns));
  let to = largest(
    stream.hops.map(
      (hop) =>
        hopStart(hop, instance) + Math.max(hop.arrival_ns, hop.window_ns, hop.radio?.upper_ns ?? 0),
    ),
  );
  // A distant bound would squeeze the hops into a corner.
  const deadline = deadlineOf(stream, instance);
  const showsDeadline = deadline && deadline.time - from <= 1.6 * (to - from);
  if (showsDeadline) to = Math.max(to, deadline.time);
  const xOf = (time) => 6 + ((time - from) / (to - from)) * (width - 14);
  const height = JOURNEY_HEAD + stream.hops.length * JOURNEY_ROW;
  const rowMiddle = (hop) => JOURNEY_HEAD + (stream.hops.indexOf(hop) + 0.5) * JOURNEY_ROW;
  const upright = (kind, time, top, bottom) =>
    svg("path", { class: kind, d: `M${xOf(time)},${top} V${bottom}` });
  return svg(
    "svg",
    { width, height: height + 18, role: "img", "aria-label": "The hops in time" },
    ticks(from - origin, to - origin, width / 90).map((time) => [
      upright("grid", origin + time, 8, height),
      xOf(origin + time) < width - 60 &&
        svg("text", { x: xOf(origin + time) + 5, y: 15 }, exactTime(time)),
    ]),
    stream.hops.map((hop) =>
      hop.feeders.map((feeder) =>
        upright("handover", hopStart(hop, instance), rowMiddle(feeder), rowMiddle(hop)),
      ),
    ),
    stream.hops.map((hop) =>
      svg(
        "g",
        { transform: `translate(0 ${rowMiddle(hop)})` },
        hopMarks(xOf, hop, instance, model),
      ),
    ),
    showsDeadline && [
      upright("deadline", deadline.time, JOURNEY_HEAD - 6, height + 4),
      svg("text", { class: "deadline", x: xOf(deadline.time), y: height + 11 }, deadline.name),
    ],
  );
}
