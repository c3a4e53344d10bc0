// One port over the network's cycle: its windows, and below them the gate of each class.
import { classColour, themeColour } from "./colours.js";
import { byId, facts, fill } from "./dom.js";
import { count, exactTime, percent, rate, roughTime, ticks } from "./format.js";
import { openSpans, windowsOf } from "./model.js";
import { Surface } from "./surface.js";

const GUTTER = 88;
const AXIS_HEIGHT = 24;
const WINDOW_ROW = 38;
const GATE_ROW = 22;
const OVERVIEW_HEIGHT = 34;
const SHORTEST_SPAN = 100;
const NARROWEST_BAR = 4; // pixels, so that a short window can be seen and clicked

// Each row has spans by rising start, which repeat every `cycle`.
function rowsOf(port, cycle) {
  const rows = [
    { title: "Windows", height: WINDOW_ROW, cycle, spans: windowsOf(port.resource.hops, cycle) },
  ];
  const { gates } = port.interface;
  for (let trafficClass = (gates?.class_count ?? 0) - 1; trafficClass >= 0; trafficClass--) {
    rows.push({
      title: trafficClass ? `Gate ${trafficClass}` : "Best effort",
      height: GATE_ROW,
      cycle: gates.cycle_ns,
      spans: openSpans(gates, trafficClass),
      trafficClass,
    });
  }
  let top = AXIS_HEIGHT;
  for (const row of rows) [row.top, top] = [top, top + row.height];
  return rows;
}

// Calls visit(span, start, end) for each repetition of a row's spans that touches a range.
function visitSpans(row, from, to, visit) {
  for (let shift = (Math.floor(from / row.cycle) - 1) * row.cycle; shift < to; shift += row.cycle) {
    for (const span of row.spans) {
      if (span.start + shift > to) break;
      if (span.end + shift > from) visit(span, span.start + shift, span.end + shift);
    }
  }
}

function portFacts(port) {
  const { gates } = port.interface;
  const { profile, max_entries } = port.from;
  return facts([
    [port.radio ? "Radio" : "Rate", port.radio ?? rate(port.interface.rate_bps)],
    ["Shared medium", port.medium],
    ["Load", percent(port.resource.load)],
    ["Streams", count(port.hops.length)],
    ["Gate entries", gates ? `${count(gates.length)} of ${count(max_entries)}` : "none"],
    ["List repeats every", gates && exactTime(gates.cycle_ns)],
    ["Longest best-effort gap", gates && roughTime(gates.gap_ns)],
    ["Longest best-effort closure", gates && roughTime(gates.closure_ns)],
    ["Device", profile],
  ]);
}

export class Timeline {
  #cycle;
  #selection;
  #surface;
  #rows = [];
  #from = 0;
  #span;

  constructor(model, selection) {
    this.#cycle = this.#span = model.cycle_ns;
    this.#selection = selection;
    this.#surface = new Surface(byId("timeline"), this);
    selection.watch((change) => {
      if (change.port) this.#showPort(change);
      this.#surface.redraw();
    });
  }

  #showPort({ port, start, length }) {
    byId("timeline").hidden = false;
    this.#rows = rowsOf(port, this.#cycle);
    this.#surface.canvas.style.height = `${this.#bottom() + OVERVIEW_HEIGHT}px`;
    fill(byId("port-name"), port.name);
    fill(byId("port-facts"), portFacts(port));
    if (start === undefined) this.reset();
    else this.#look((start % this.#cycle) - 3 * length, 7 * length);
  }

  #bottom() {
    return this.#rows.at(-1).top + this.#rows.at(-1).height;
  }

  #plotWidth() {
    return this.#surface.canvas.clientWidth - GUTTER;
  }

  #timeAt(x) {
    return this.#from + ((x - GUTTER) / this.#plotWidth()) * this.#span;
  }

  #look(from, span) {
    this.#span = Math.min(this.#cycle, Math.max(SHORTEST_SPAN, span));
    this.#from = Math.max(0, Math.min(this.#cycle - this.#span, from));
    const [left, right] = [this.#from, this.#from + this.#span].map(Math.round);
    byId("time-range").value = `${exactTime(left)} to ${exactTime(right)}`;
  }

  reset() {
    this.#look(0, this.#cycle);
  }

  isZoomed() {
    return this.#span < this.#cycle;
  }

  zoom(factor, x) {
    const anchor = this.#timeAt(Math.max(x, GUTTER));
    const span = Math.max(SHORTEST_SPAN, this.#span / factor);
    this.#look(anchor - ((anchor - this.#from) * span) / this.#span, span);
  }

  // Dragging the overview moves its frame; dragging elsewhere moves the content.
  pan(dx, dy, y) {
    const perWidth = y > this.#bottom() ? this.#cycle : -this.#span;
    this.#look(this.#from + (dx / this.#plotWidth()) * perWidth, this.#span);
  }

  pick(x, y) {
    if (x < GUTTER) return null;
    if (y > this.#bottom()) {
      const middle = ((x - GUTTER) / this.#plotWidth()) * this.#cycle;
      return {
        choose: () => {
          this.#look(middle - this.#span / 2, this.#span);
          this.#surface.redraw();
        },
      };
    }
    const row = this.#rows.find(({ top, height }) => y >= top && y < top + height);
    const time = this.#timeAt(x);
    let found = null;
    if (row) {
      visitSpans(row, this.#timeAt(x - NARROWEST_BAR), this.#timeAt(x + 2), (span, start, end) => {
        if (!found || start <= time) found = { ...span, start, end };
      });
    }
    return found && this.#describe(row, found);
  }

  #describe(row, { start, end, hop, instance }) {
    const when = `${exactTime(start)} to ${exactTime(end)} (${exactTime(end - start)})`;
    if (!hop) return { lines: [`${row.title}: open`, when] };
    return {
      lines: [
        hop.stream.name,
        when,
        hop.port.name,
        `instance ${instance + 1} of ${hop.stream.instances}, class ${count(hop.class)}`,
        ...(hop.early_ns ? [`may leave up to ${exactTime(hop.early_ns)} earlier`] : []),
      ],
      choose: () => this.#selection.show({ stream: hop.stream, instance }),
    };
  }

  draw(context, width) {
    const xOf = (time) => GUTTER + ((time - this.#from) / this.#span) * this.#plotWidth();
    context.fillStyle = themeColour("muted");
    for (const row of this.#rows) context.fillText(row.title, 0, row.top + row.height / 2);
    context.fillText("Whole cycle", 0, this.#bottom() + OVERVIEW_HEIGHT / 2 + 4);
    this.#drawOverview(context);
    context.beginPath();
    context.rect(GUTTER, 0, width, this.#bottom());
    context.clip();
    this.#drawAxis(context, xOf, width);
    for (const row of this.#rows) this.#drawRow(context, row, xOf, width);
  }

  #drawAxis(context, xOf, width) {
    const [line, muted] = ["line", "muted"].map(themeColour);
    for (const time of ticks(this.#from, this.#from + this.#span, this.#plotWidth() / 100)) {
      const x = Math.round(xOf(time));
      context.fillStyle = line;
      context.fillRect(x, 4, 1, this.#bottom());
      context.fillStyle = muted;
      const label = exactTime(time);
      if (x + 5 + context.measureText(label).width < width) context.fillText(label, x + 5, 11);
    }
    context.fillStyle = line;
    for (const row of this.#rows) context.fillRect(GUTTER, row.top + row.height - 1, width, 1);
  }

  #drawRow(context, row, xOf, width) {
    const [idle, ink] = ["idle", "ink"].map(themeColour);
    const [top, height] = [row.top + 4, row.height - 9];
    const chosen = [];
    let drawnTo = -Infinity;
    visitSpans(row, this.#from, this.#from + this.#span, ({ hop }, start, end) => {
      const left = Math.max(GUTTER - 2, xOf(start));
      const size = Math.min(width + 2, xOf(end)) - left;
      if (hop && hop.stream === this.#selection.stream)
        chosen.push([left, Math.max(NARROWEST_BAR, size)]);
      if (left + size < drawnTo + 0.25) return;
      drawnTo = left + size;
      // Other ports' windows on a shared medium are grey, as best effort is.
      const own = hop ? hop.port === this.#selection.port && (hop.class ?? 1) : row.trafficClass;
      context.fillStyle = own ? classColour(own) : idle;
      // Best effort's gaps keep their true width, or they would hide its closures.
      const least = row.trafficClass === 0 ? 0.75 : NARROWEST_BAR;
      context.fillRect(left, top, Math.max(least, size - (hop ? 1 : 0)), height);
      if (hop && size > 16 && context.measureText(hop.stream.name).width < size - 10) {
        context.fillStyle = own ? "#fff" : ink;
        context.fillText(hop.stream.name, left + 6, top + height / 2 + 1);
      }
    });
    context.fillStyle = ink;
    for (const [left, size] of chosen) context.fillRect(left, top + height + 1, size, 3);
  }

  #drawOverview(context) {
    const scale = this.#plotWidth() / this.#cycle;
    const [top, height] = [this.#bottom() + 12, OVERVIEW_HEIGHT - 16];
    context.fillStyle = themeColour("page");
    context.fillRect(GUTTER, top, this.#plotWidth(), height);
    context.fillStyle = themeColour("idle");
    visitSpans(this.#rows[0], 0, this.#cycle, (_, start, end) => {
      const left = Math.max(0, start);
      context.fillRect(
        GUTTER + left * scale,
        top + 4,
        Math.max(1, (end - left) * scale),
        height - 8,
      );
    });
    Object.assign(context, { strokeStyle: themeColour("accent"), lineWidth: 1.5 });
    context.strokeRect(
      GUTTER + this.#from * scale + 1,
      top,
      Math.max(1, this.#span * scale - 2),
      height,
    );
  }
}
