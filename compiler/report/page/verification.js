// What `gatewright-agent verify` found in captures, the worst first.
import { action, badge, byId, facts, fill, html, table } from "./dom.js";
import { count, counted, exactTime, roughTime } from "./format.js";

const FAULTS_SHOWN = 6;
const VERDICT_KINDS = new Map([
  ["fail", "bad"],
  ["inconclusive", "warn"],
  ["pass", "good"],
]);

// A result that does not say that it passed is never shown as a pass.
export function verdictOf(result) {
  if (result.violations > 0) return "fail";
  return VERDICT_KINDS.has(result.verdict) ? result.verdict : "inconclusive";
}

function streamResults(result, model, selection) {
  const index = (rows) => new Map(rows.map((row) => [row.stream, row]));
  const margins = (edge) => index((result.margins ?? []).filter((row) => row.edge === edge));
  const [opens, closes] = [margins("open"), margins("close")];
  const releases = index(result.release_errors ?? []);
  const name = (row) => {
    const stream = model.streamNamed.get(row.name);
    return stream ? action(row.name, () => selection.show({ stream })) : row.name;
  };
  const faults = (title, key) => ({
    title,
    numeric: true,
    cell: (row) => html("span", { class: row[key] ? "bad" : "empty" }, count(row[key] ?? null)),
  });
  const time = (title, value) => ({
    title,
    numeric: true,
    cell: (row) => exactTime(value(row) ?? null),
  });
  return table(
    [
      { title: "Stream", cell: name },
      { title: "Frames", numeric: true, cell: (row) => count(row.frames ?? null) },
      faults("Missing", "missing"),
      faults("Early", "early"),
      faults("Late", "late"),
      faults("Duplicated", "duplicated"),
      faults("Oversized", "oversized"),
      time("Jitter", (row) => row.jitter_ns),
      time("Least margin, opening", (row) => opens.get(row.name)?.least_ns),
      time("Least margin, closing", (row) => closes.get(row.name)?.least_ns),
      ...(releases.size
        ? [time("Release error, 99%", (row) => releases.get(row.name)?.p99_ns)]
        : []),
    ],
    result.streams,
  );
}

function resultBody(result, model, selection) {
  const { basis = {}, causes = [], doubts = [], notes = [], streams = [] } = result;
  const port =
    result.direction === "egress" &&
    model.busiestPorts.find(
      (each) => each.from.name === result.node && each.interface.name === result.port,
    );
  const faulty = (result.first_faults ?? [])
    .slice(0, FAULTS_SHOWN)
    .map((fault) => `${fault.frame} (${fault.fault})`);
  return html(
    "div",
    { class: "result" },
    causes.map(({ finding, mend, fix = mend }) =>
      html(
        "div",
        { class: "finding" },
        html("p", {}, finding),
        html("p", {}, html("strong", {}, "Fix: "), fix),
      ),
    ),
    doubts.map((doubt) => html("p", { class: "warn" }, doubt)),
    facts([
      ["Capture", basis.capture ?? null],
      ["Length", basis.duration_ns === undefined ? null : roughTime(basis.duration_ns)],
      ["Tolerance", basis.tolerance_ns === undefined ? null : exactTime(basis.tolerance_ns)],
      ["Foreign frames in windows", count(result.foreign ?? null)],
      ["Timeline", port ? action(port.name, () => selection.show({ port })) : null],
      ["First faulty frames", faulty.join(", ") || null],
    ]),
    streams.length > 0 && streamResults(result, model, selection),
    notes.map((note) => html("p", { class: "hint" }, note)),
  );
}

function resultView(result, isOpen, model, selection) {
  const verdict = verdictOf(result);
  const place = [result.node, result.port].filter(Boolean).join("/") || "capture";
  return html(
    "details",
    { open: isOpen ? "" : null },
    html(
      "summary",
      {},
      badge(VERDICT_KINDS.get(verdict), verdict),
      html("strong", {}, place, result.direction === "ingress" && " (arriving)"),
      `${counted(result.frames, "frame")}, ${counted(result.violations, "violation")}`,
      result.missing > 0 && `, ${count(result.missing)} missing`,
    ),
    resultBody(result, model, selection),
  );
}

export function showVerification(model, selection) {
  const results = [...VERDICT_KINDS.keys()].flatMap((verdict) =>
    model.verifications.filter((result) => verdictOf(result) === verdict),
  );
  byId("verification").hidden = !results.length;
  fill(
    byId("verification"),
    html("h2", {}, "Verification"),
    results.map((result, index) => resultView(result, index === 0, model, selection)),
  );
}
