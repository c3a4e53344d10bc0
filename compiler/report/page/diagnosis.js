// What `gatewright diagnose` found in the running network, and the marks for the topology.
import { badge, byId, fill, html } from "./dom.js";
import { streamLinks } from "./fallbacks.js";

const kindOf = (finding) => (finding.kind === "talker_silent" ? "warn" : "bad");

// Each mark has a node or a port, a label, a theme colour, and a line for the tooltip.
export function topologyMarks(model) {
  const portBetween = (from, to, name) =>
    model.ports.find(
      (port) =>
        port.from.name === from && port.to.name === to && (!name || port.interface.name === name),
    );
  const found = model.findings.map((finding, index) => ({
    node: finding.to ? null : model.nodes.find((node) => node.name === finding.node),
    port: portBetween(finding.node, finding.to, finding.interface),
    label: String(index + 1),
    colour: kindOf(finding),
    text: finding.finding,
  }));
  const weak = model.fallbacks
    .filter((cost) => cost.dropped.length)
    .map((cost) => ({
      port: portBetween(...cost.lost_link),
      label: "!",
      colour: "warn",
      text: `Its loss drops ${cost.dropped.length} of the streams.`,
    }));
  const lost = model.lost_link.length && {
    port: portBetween(...model.lost_link),
    label: "×",
    colour: "bad",
    text: "This schedule does without it.",
  };
  return [...found, ...weak, lost].filter((mark) => mark.node || mark.port);
}

export function showDiagnosis(model, selection) {
  const view = (finding, index) =>
    html(
      "div",
      { class: "finding" },
      html(
        "p",
        {},
        badge(kindOf(finding), `${index + 1} ${finding.kind.replaceAll("_", " ")}`),
        " ",
        finding.finding,
      ),
      html("p", {}, html("strong", {}, "Fix: "), finding.fix),
      finding.streams.length > 0 && streamLinks(finding.streams, model, selection),
    );
  byId("diagnosis").hidden = !model.findings.length;
  fill(
    byId("diagnosis"),
    html(
      "h2",
      {},
      "Diagnosis ",
      html("span", { class: "hint" }, "The numbers are on the topology."),
    ),
    model.findings.map(view),
  );
}
