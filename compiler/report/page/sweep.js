// The price of robustness: admission and success probability against gamma.
import { byId, fill, html, svg, table } from "./dom.js";
import { count, percent } from "./format.js";

const CURVE = { width: 640, height: 330, left: 46, right: 622, top: 26, bottom: 286 };
const FIFTHS = [0, 0.2, 0.4, 0.6, 0.8, 1];

const SERIES = [
  {
    kind: "admission",
    title: "Streams admitted",
    value: (point) => (point.requested ? point.admitted / point.requested : null),
  },
  {
    kind: "success",
    title: "Mean success probability across radios",
    value: (point) => point.success_probability,
  },
];

function gammaCurve(points, compiledGamma) {
  const { width, height, left, right, top, bottom } = CURVE;
  const xOf = (gamma) => left + gamma * (right - left);
  const yOf = (share) => bottom - share * (bottom - top);
  const line = ({ kind, title, value }) => {
    const known = points.filter((point) => value(point) !== null);
    return svg(
      "g",
      { class: `series ${kind}` },
      svg("polyline", {
        points: known.map((point) => [xOf(point.gamma), yOf(value(point))]).join(" "),
      }),
      known.map((point) =>
        svg(
          "circle",
          { cx: xOf(point.gamma), cy: yOf(value(point)), r: 3.5 },
          svg("title", {}, `${title} at gamma ${point.gamma}: ${percent(value(point))}`),
        ),
      ),
    );
  };
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The gamma curve" },
    FIFTHS.map((step) => [
      svg("path", {
        class: "grid",
        d: `M${left},${yOf(step)} H${right} M${xOf(step)},${top} V${bottom}`,
      }),
      svg("text", { class: "end", x: left - 8, y: yOf(step) }, percent(step)),
      svg("text", { class: "middle", x: xOf(step), y: bottom + 14 }, String(step)),
    ]),
    svg("text", { class: "middle", x: xOf(0.5), y: bottom + 34 }, "gamma"),
    svg("path", { class: "compiled", d: `M${xOf(compiledGamma)},${top - 8} V${bottom}` }),
    svg(
      "text",
      { class: compiledGamma > 0.9 ? "end" : "middle", x: xOf(compiledGamma), y: 8 },
      "this schedule",
    ),
    SERIES.map(line),
  );
}

export function showSweep({ sweep, gamma }) {
  if (!sweep.length) return;
  const points = [...sweep].sort((a, b) => a.gamma - b.gamma);
  const key = ({ kind, title }) =>
    html("li", {}, html("i", { class: `key-series ${kind}` }), title);
  const column = (title, cell) => ({ title, numeric: true, cell });
  byId("sweep").hidden = false;
  fill(
    byId("sweep"),
    html("h2", {}, "The price of robustness"),
    html(
      "div",
      { class: "beside" },
      html("div", {}, gammaCurve(points, gamma), html("ul", { class: "legend" }, SERIES.map(key))),
      table(
        [
          column("Gamma", (point) => String(point.gamma)),
          column("Admitted", (point) => `${count(point.admitted)} of ${count(point.requested)}`),
          column("Share", (point) => percent(SERIES[0].value(point))),
          column("Success probability", (point) => percent(point.success_probability)),
        ],
        points,
      ),
    ),
  );
}
