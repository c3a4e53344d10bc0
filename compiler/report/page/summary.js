// The heading, and the figures that matter most.
import { byId, facts, fill, html, meter } from "./dom.js";
import { count, counted, exactTime, percent, roughTime } from "./format.js";
import { largest } from "./model.js";
import { verdictOf } from "./verification.js";

const MOST_PRIORITY_ROWS = 4;

function tile(title, ...content) {
  return html("div", { class: "card tile" }, html("h2", {}, title), content);
}

const figure = (text, kind = null) => html("strong", { class: kind }, text);
const remark = (...text) => html("p", {}, text);
const admittedOf = (streams) => streams.filter((stream) => stream.admitted).length;

function admissionTile({ streams, optimal }) {
  const admitted = admittedOf(streams);
  const rejected = streams.length - admitted;
  return tile(
    "Streams admitted",
    figure(`${count(admitted)} of ${count(streams.length)}`, rejected ? "warn" : "good"),
    remark(
      rejected
        ? `${percent(admitted / streams.length)}, ${count(rejected)} rejected`
        : "none rejected",
      rejected > 0 && optimal && "; proven the best on these paths",
    ),
  );
}

function priorityTile({ streams }) {
  const priorities = [...new Set(streams.map((stream) => stream.priority))].sort((a, b) => b - a);
  const row = (priority, index) => {
    const takesRest = index === MOST_PRIORITY_ROWS - 1 && priorities.length > MOST_PRIORITY_ROWS;
    const group = streams.filter(
      (stream) => stream.priority === priority || (takesRest && stream.priority < priority),
    );
    return [
      remark(takesRest ? `≤ ${priority}` : String(priority)),
      meter(admittedOf(group) / group.length, "var(--accent)"),
      remark(`${count(admittedOf(group))} of ${count(group.length)}`),
    ];
  };
  return (
    priorities.length > 1 &&
    tile(
      "Admitted by priority",
      html("div", { class: "priorities" }, priorities.slice(0, MOST_PRIORITY_ROWS).map(row)),
    )
  );
}

function utilisationTile({ utilisation, busiestPorts }) {
  return tile(
    "Port utilisation",
    figure(percent(utilisation)),
    busiestPorts.length > 0 &&
      remark(`mean; the busiest port has ${percent(busiestPorts[0].resource.load)}`),
  );
}

function probabilityTile({ probability: { radio_streams, unknown, mean, worst, worst_stream } }) {
  return (
    radio_streams > 0 &&
    tile(
      "On time across radios",
      figure(mean === null ? "unknown" : percent(mean)),
      mean !== null &&
        remark(
          `mean of ${counted(radio_streams - unknown, "stream")}`,
          worst < mean - 1e-9 && `; worst ${percent(worst)} (${worst_stream})`,
        ),
      unknown > 0 && remark(`no histogram for ${counted(unknown, "stream")}`),
    )
  );
}

function gateTile(gated) {
  return (
    gated.length > 0 &&
    tile(
      "Longest gate list",
      figure(counted(largest(gated.map(({ gates }) => gates.length)), "entry", "entries")),
      remark(
        `of ${counted(gated.length, "list")}; `,
        `at most ${largest(gated.map(({ gates }) => gates.class_count))} queues`,
      ),
      remark(
        `best effort is shut for up to ${roughTime(largest(gated.map(({ gates }) => gates.closure_ns)))}`,
      ),
    )
  );
}

function verificationTile({ verifications }) {
  const passed = verifications.filter((result) => verdictOf(result) === "pass").length;
  const frames = verifications.reduce((sum, result) => sum + result.frames, 0);
  return (
    verifications.length > 0 &&
    tile(
      "Captures verified",
      figure(
        `${passed} of ${verifications.length} pass`,
        passed < verifications.length ? "bad" : "good",
      ),
      remark(`${counted(frames, "frame")} judged`),
    )
  );
}

function diagnosisTile({ diagnosis }) {
  return (
    diagnosis !== null &&
    tile(
      "Streams arriving",
      figure(
        `${count(diagnosis.arriving)} of ${count(diagnosis.admitted)}`,
        { ok: "good", faulty: "bad" }[diagnosis.verdict] ?? "warn",
      ),
      remark(counted(diagnosis.findings.length, "finding")),
    )
  );
}

function starvationNotice(gated) {
  const starved = gated.filter(({ gates, full_frame_ns }) => gates.gap_ns < full_frame_ns);
  const item = ({ node, name, gates, full_frame_ns }) =>
    html(
      "li",
      {},
      `${node.name}/${name}: ${roughTime(gates.gap_ns)} of the ${roughTime(full_frame_ns)} needed`,
    );
  return (
    starved.length > 0 &&
    html(
      "details",
      { class: "card notice" },
      html(
        "summary",
        {},
        `On ${counted(starved.length, "interface")}, no gap takes a full-size ` +
          "best-effort frame, so PTP, ARP and management may starve.",
      ),
      html("ul", {}, starved.map(item)),
    )
  );
}

export function showSummary(model) {
  document.title = `${model.network} – Gatewright report`;
  fill(byId("network-name"), model.network);
  fill(
    byId("compilation"),
    facts([
      ["Nodes", count(model.nodes.length)],
      ["Links", count(model.ports.length / 2)],
      ["Cycle", exactTime(model.cycle_ns)],
      ["Gamma", String(model.gamma)],
      ["Guard", exactTime(model.guard_ns)],
      ["Method", model.method],
      ["Revision", model.revision],
      ["Fallback without", model.lost_link.join(" – ") || null],
    ]),
  );
  fill(
    byId("generator"),
    `Gatewright ${model.version}.`,
    model.compilation && ` Compilation ${model.compilation}.`,
    " The schedule passed the independent check when this page was written.",
  );
  const gated = model.interfaces.filter(({ gates }) => gates);
  fill(
    byId("summary"),
    admissionTile(model),
    priorityTile(model),
    utilisationTile(model),
    probabilityTile(model),
    gateTile(gated),
    verificationTile(model),
    diagnosisTile(model),
    starvationNotice(gated),
  );
}
