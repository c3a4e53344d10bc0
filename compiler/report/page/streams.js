// The table of all requested streams. A rejected one has its reason in place of its results.
import { badge, byId, cellsOf, html } from "./dom.js";
import { count, exactTime, percent, roughTime } from "./format.js";
import { Listing } from "./listing.js";
import { worstTimes } from "./model.js";

export const namesOf = (nodes) => nodes.map((node) => node.name).join(", ");

export function frameSizes({ sizes, min_size }) {
  if (sizes.some((size) => size !== sizes[0])) return `${sizes.join(" + ")}\u00a0B`;
  const range = min_size ? `${min_size} to ${sizes[0]}` : sizes[0];
  return `${sizes.length > 1 ? `${sizes.length} × ` : ""}${range}\u00a0B`;
}

export function periodText({ period_ns, rest_ns, instances }) {
  if (!rest_ns) return exactTime(period_ns);
  return `1/${Number((1e9 / (period_ns + rest_ns / instances)).toPrecision(9))}\u00a0s`;
}

export function statusBadge(stream) {
  return stream.admitted ? badge("good", "admitted") : badge("bad", "rejected");
}

function textColumn(title, key) {
  return { title, key, cell: key };
}

function numberColumn(title, value, format) {
  const key = (stream) => value(stream) ?? -1;
  return { title, numeric: true, key, cell: (stream) => format(value(stream)) };
}

const REQUEST_COLUMNS = [
  textColumn("Stream", (stream) => stream.name),
  { title: "Status", key: (stream) => stream.admitted, cell: statusBadge },
  textColumn("Talker", (stream) => stream.talker.name),
  textColumn("Listeners", (stream) => namesOf(stream.listeners)),
  numberColumn("Priority", (stream) => stream.priority, String),
  { title: "Period", numeric: true, key: (stream) => stream.period_ns, cell: periodText },
  {
    title: "Size",
    numeric: true,
    cell: frameSizes,
    key: (stream) => stream.sizes.reduce((sum, size) => sum + size),
  },
];

const RESULT_COLUMNS = [
  numberColumn("Hops", (stream) => stream.hops.length, count),
  numberColumn("Transit", (stream) => worstTimes(stream).transit_ns, roughTime),
  numberColumn("Latency", (stream) => worstTimes(stream).latency_ns, roughTime),
  numberColumn("Bound", (stream) => stream.max_latency_ns, roughTime),
  numberColumn("On time", (stream) => stream.success_probability, percent),
];

const STREAM_FILTERS = {
  all: () => true,
  admitted: (stream) => stream.admitted,
  rejected: (stream) => !stream.admitted,
  radio: (stream) => stream.crossesRadio,
};

function streamCells(stream) {
  const reason = stream.rejection?.reason ?? null;
  return [
    cellsOf(REQUEST_COLUMNS, stream),
    stream.admitted
      ? cellsOf(RESULT_COLUMNS, stream)
      : html("td", { colspan: RESULT_COLUMNS.length, class: "reason" }, reason),
  ];
}

function streamWords(stream) {
  const nodes = [stream.talker, ...stream.listeners, ...stream.hops.map((hop) => hop.port.to)];
  const status = stream.admitted ? "admitted" : `rejected ${stream.rejection.reason}`;
  return `${stream.name} ${namesOf(nodes)} ${stream.dst_mac} ${status}`;
}

export function showStreams(model, selection) {
  const rejectedFirst = [...model.streams].sort((a, b) => a.admitted - b.admitted);
  const listing = new Listing(byId("streams"), rejectedFirst, {
    columns: [...REQUEST_COLUMNS, ...RESULT_COLUMNS],
    cells: streamCells,
    words: streamWords,
    accepts: (stream) => STREAM_FILTERS[byId("stream-filter").value](stream),
    choose: (stream) => selection.show({ stream }),
  });
  selection.watch(() => listing.mark(selection.stream));
}
