// The ports in use, busiest first.
import { loadColour } from "./colours.js";
import { byId, cellsOf, meter } from "./dom.js";
import { count } from "./format.js";
import { Listing } from "./listing.js";

const PORT_COLUMNS = [
  { title: "Port", key: (port) => port.name, cell: (port) => port.name },
  {
    title: "Streams",
    numeric: true,
    key: (port) => port.hops.length,
    cell: (port) => count(port.hops.length),
  },
  {
    title: "Load",
    numeric: true,
    key: (port) => port.resource.load,
    cell: ({ resource }) => [
      `${(100 * resource.load).toFixed(1)}%`,
      meter(resource.load, loadColour(resource.load)),
    ],
  },
];

export function showPorts(model, selection) {
  const listing = new Listing(byId("ports"), model.busiestPorts, {
    columns: PORT_COLUMNS,
    cells: (port) => cellsOf(PORT_COLUMNS, port),
    words: (port) => `${port.name} ${port.radio ?? ""} ${port.medium ?? ""}`,
    choose: (port) => selection.show({ port }),
  });
  selection.watch(() => listing.mark(selection.port));
}
