// The chosen stream: its way across its hops, or why it has none.
import { action, badge, byId, facts, fill, html, table } from "./dom.js";
import { count, exactTime, percent, roughTime } from "./format.js";
import { journeyChart } from "./journey_chart.js";
import { hopStart, longestHold, periodStart, worstTimes } from "./model.js";
import { frameSizes, namesOf, periodText, statusBadge } from "./streams.js";

function againstBound(value, bound) {
  if (value === null) return bound === null ? null : `at most ${roughTime(bound)}`;
  return roughTime(value) + (bound === null ? "" : ` of ${roughTime(bound)}`);
}

function streamFacts(stream) {
  const worst = worstTimes(stream);
  return facts([
    ["From", stream.talker.name],
    ["To", namesOf(stream.listeners)],
    ["Sends", `${frameSizes(stream)} every ${periodText(stream)}`],
    ["Timing", stream.timing ?? null],
    ["Members", stream.redundancy ? count(stream.redundancy) : null],
    ["After", stream.after ? `${stream.after.join(", ")} + ${exactTime(stream.compute_ns)}` : null],
    ["Priority", String(stream.priority)],
    ["Latency", againstBound(worst.latency_ns, stream.max_latency_ns)],
    ["Transit", againstBound(worst.transit_ns, stream.max_transit_ns)],
    ["Jitter", againstBound(worst.jitter_ns, stream.max_jitter_ns || null)],
    ["On time", stream.success_probability === null ? null : percent(stream.success_probability)],
    ["Address", `${stream.dst_mac}, VLAN ${stream.vlan}, PCP ${stream.pcp}`],
  ]);
}

function rejectionView({ reason, advice, proven, remedies, blockers }, model, selection) {
  const blocker = (name) => {
    const stream = model.streamNamed.get(name);
    return stream ? action(name, () => selection.show({ stream })) : html("span", {}, name);
  };
  return html(
    "div",
    { class: "finding" },
    html(
      "p",
      {},
      proven ? badge("bad", "proven impossible") : badge("warn", "no place found"),
      " ",
      reason,
    ),
    advice !== null && html("p", {}, html("strong", {}, "Advice: "), advice),
    remedies.length > 0 &&
      html(
        "p",
        { class: "spaced" },
        html("strong", {}, "Any one admits it:"),
        remedies.map(({ key, value }) => html("code", {}, `${key}: ${value}`)),
      ),
    blockers.length > 0 &&
      html("p", { class: "spaced" }, html("strong", {}, "It fits without:"), blockers.map(blocker)),
  );
}

const membersOf = (hop) => [1, 2, 3, 4].filter((n) => (hop.members >> (n - 1)) & 1).join(", ");

function hopTable(selection) {
  const { stream, instance } = selection;
  const time = (title, value) => ({ title, numeric: true, cell: (hop) => exactTime(value(hop)) });
  const zoomTo = (hop) => () =>
    selection.show({ port: hop.port, start: hopStart(hop, instance), length: hop.window_ns });
  return table(
    [
      { title: "Hop", cell: (hop) => action(hop.port.name, zoomTo(hop)) },
      ...(stream.redundancy ? [{ title: "Member", cell: membersOf }] : []),
      { title: "Class", numeric: true, cell: (hop) => count(hop.class) },
      time("Start", (hop) => hopStart(hop, instance) - periodStart(stream, instance)),
      time("Window", (hop) => hop.window_ns),
      ...(stream.hops.some((hop) => hop.early_ns) ? [time("Early", (hop) => hop.early_ns)] : []),
      ...(stream.crossesRadio ? [time("Budget", (hop) => hop.radio?.budget_ns ?? null)] : []),
      ...(stream.isHeld ? [time("Longest hold", (hop) => longestHold(hop, instance) || null)] : []),
    ],
    stream.hops,
  );
}

function drawJourney(model, { stream, instance }) {
  const frame = byId("journey-chart");
  if (!stream?.admitted || !frame.clientWidth) return;
  fill(frame, journeyChart(model, stream, instance, frame.clientWidth));
  for (const key of byId("radio-legend").children) {
    key.hidden = !frame.querySelector(`.${key.dataset.mark}`);
  }
}

function showChosenStream(model, selection) {
  const { stream, instance } = selection;
  byId("journey").hidden = false;
  fill(byId("stream-name"), stream.name, " ", statusBadge(stream));
  fill(byId("stream-facts"), streamFacts(stream));
  fill(
    byId("stream-rejection"),
    !stream.admitted && rejectionView(stream.rejection, model, selection),
  );
  byId("stream-way").hidden = !stream.admitted;
  byId("instance-choice").hidden = !stream.admitted || stream.instances === 1;
  Object.assign(byId("instance"), { max: stream.instances, value: instance + 1 });
  fill(byId("instance-count"), count(stream.instances));
  fill(byId("journey-hops"), hopTable(selection));
  drawJourney(model, selection);
}

export function showJourney(model, selection) {
  selection.watch((change) => change.stream && showChosenStream(model, selection));
  byId("instance").addEventListener("input", ({ target }) => {
    if (target.validity.valid) {
      selection.choose({ stream: selection.stream, instance: target.valueAsNumber - 1 });
    }
  });
  addEventListener("resize", () => drawJourney(model, selection));
}
