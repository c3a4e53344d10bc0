// The map of the network. Each half of a link is the port that sends from its end.
import { loadColour, loadGradient, themeColour } from "./colours.js";
import { topologyMarks } from "./diagnosis.js";
import { byId } from "./dom.js";
import { counted, percent, rate } from "./format.js";
import { layOut } from "./layout.js";
import { largest, smallest } from "./model.js";
import { Surface } from "./surface.js";

const MAP_MARGIN = 34;
const FEW_NODES = 30;
const CROWD = 120; // nodes in view
// In pixels for a link.
const CLOSEST_SCALE = 900;
const LEGIBLE_SCALE = 40;
// In pixels.
const PARALLEL_GAP = 9;
const MARK_RADIUS = 9;

function distanceToSegment(x, y, from, to) {
  const dx = to.x - from.x,
    dy = to.y - from.y;
  const along = ((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy || 1);
  const clamped = Math.max(0, Math.min(1, along));
  return Math.hypot(x - from.x - clamped * dx, y - from.y - clamped * dy);
}

function nearest(items, distanceOf, within) {
  let best = null;
  for (const item of items) {
    const distance = distanceOf(item);
    if (distance < within) [best, within] = [item, distance];
  }
  return best;
}

// The eight sides of a node where its name could stand, the farthest from its links first.
function freeDirections(node) {
  const crowding = ([dx, dy]) =>
    largest(
      node.ports.map(({ to }) =>
        Math.cos(Math.atan2(to.y - node.y, to.x - node.x) - Math.atan2(dy, dx)),
      ),
    );
  return [
    [0, 1],
    [0, -1],
    [1, 0],
    [-1, 0],
    [0.9, 0.9],
    [-0.9, 0.9],
    [0.9, -0.9],
    [-0.9, -0.9],
  ].sort((a, b) => crowding(a) - crowding(b));
}

// Several links between two nodes run side by side.
function besideParallels(port, from, to) {
  port.parallels ??= port.from.ports.filter((other) => other.to === port.to);
  if (port.parallels.length === 1) return [from, to];
  const place = port.parallels.indexOf(port) - (port.parallels.length - 1) / 2;
  const side = Math.sign(port.to.index - port.from.index) * place * PARALLEL_GAP;
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [dx, dy] = [((from.y - to.y) * side) / length, ((to.x - from.x) * side) / length];
  return [from, to].map(({ x, y }) => ({ x: x + dx, y: y + dy }));
}

function strokeSegment(context, [from, to], colour, width, dashes = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dashes);
  context.beginPath();
  context.moveTo(from.x, from.y);
  context.lineTo(to.x, to.y);
  context.stroke();
}

export class Topology {
  #model;
  #selection;
  #bounds;
  #camera = { x: 0, y: 0, zoom: 1 };
  #surface;
  #marks;
  #showsRoute = false;

  constructor(model, selection) {
    this.#model = model;
    this.#selection = selection;
    byId("topology").classList.toggle("large", model.nodes.length > FEW_NODES);
    layOut(model.nodes);
    this.#marks = topologyMarks(model);
    const range = (axis) => {
      const values = model.nodes.map((node) => node[axis]);
      const [low, high] = [smallest(values), largest(values)];
      return { middle: (low + high) / 2, size: Math.max(high - low, 1) };
    };
    this.#bounds = { x: range("x"), y: range("y") };
    this.#surface = new Surface(byId("topology"), this);
    this.reset();
    byId("load-scale").style.background = loadGradient();
    selection.watch((change) => {
      if (change.stream) this.#showsRoute = !change.byDefault;
      this.#surface.redraw();
    });
  }

  reset() {
    this.#camera = { x: this.#bounds.x.middle, y: this.#bounds.y.middle, zoom: 1 };
  }

  isZoomed() {
    return this.#camera.zoom > 1;
  }

  zoom(factor, x, y) {
    const { clientWidth, clientHeight } = this.#surface.canvas;
    this.pan(clientWidth / 2 - x, clientHeight / 2 - y);
    this.#camera.zoom *= Math.min(factor, Math.max(1, CLOSEST_SCALE / this.#scale()));
    this.pan(x - clientWidth / 2, y - clientHeight / 2);
    if (!this.isZoomed()) this.reset();
  }

  pan(dx, dy) {
    const scale = this.#scale();
    this.#camera.x -= dx / scale;
    this.#camera.y -= dy / scale;
  }

  #scale() {
    const { clientWidth, clientHeight } = this.#surface.canvas;
    return (
      this.#camera.zoom *
      Math.min(
        (clientWidth - 3 * MAP_MARGIN) / this.#bounds.x.size,
        (clientHeight - 2 * MAP_MARGIN) / this.#bounds.y.size,
      )
    );
  }

  // Where everything is on the canvas now.
  #projection() {
    const { clientWidth, clientHeight } = this.#surface.canvas;
    const scale = this.#scale();
    const places = this.#model.nodes.map((node) => ({
      x: clientWidth / 2 + (node.x - this.#camera.x) * scale,
      y: clientHeight / 2 + (node.y - this.#camera.y) * scale,
    }));
    const link = (port) => besideParallels(port, places[port.from.index], places[port.to.index]);
    const half = (port) => {
      const [from, to] = link(port);
      return [from, { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 }];
    };
    const radius = (node) => Math.min(9, scale / 12) * (node.bridge ? 1 : 0.6);
    const marks = [];
    for (const mark of this.#marks) {
      const at = mark.port ? half(mark.port)[1] : places[mark.node.index];
      const before = marks.filter((other) => other.at.x === at.x && other.at.y === at.y).length;
      const aside = mark.port ? 0 : 1.5 * MARK_RADIUS;
      marks.push({ ...mark, at, x: at.x + aside + 2 * MARK_RADIUS * before, y: at.y - aside });
    }
    return { scale, places, link, half, radius, marks };
  }

  pick(x, y) {
    const { places, half, radius, marks } = this.#projection();
    const mark = nearest(marks, (each) => Math.hypot(each.x - x, each.y - y), MARK_RADIUS);
    if (mark) return { lines: [`${mark.label}: ${(mark.port ?? mark.node).name}`, mark.text] };
    const node = nearest(
      this.#model.nodes,
      (each) => Math.hypot(places[each.index].x - x, places[each.index].y - y) - radius(each),
      2,
    );
    if (node) {
      const kind = (node.wireless ? "wireless " : "") + (node.bridge ? "bridge" : "station");
      const busiest = this.#model.busiestPorts.find((port) => port.from === node);
      return {
        lines: [node.name, `${kind}, ${counted(node.ports.length, "link")}`],
        choose: busiest && (() => this.#selection.show({ port: busiest })),
      };
    }
    const port = nearest(this.#model.ports, (each) => distanceToSegment(x, y, ...half(each)), 7);
    return (
      port && {
        lines: [
          port.name,
          port.radio ? `radio ${port.radio}` : rate(port.interface.rate_bps),
          `${percent(port.resource.load)} booked, ${counted(port.hops.length, "stream")}`,
        ],
        choose: () => this.#selection.show({ port }),
      }
    );
  }

  draw(context, width, height) {
    const projection = this.#projection();
    this.#drawPorts(context, projection);
    const visible = this.#model.nodes.filter(({ index }) => {
      const { x, y } = projection.places[index];
      return x > -20 && y > -20 && x < width + 20 && y < height + 20;
    });
    this.#drawNodes(context, projection, visible);
    this.#drawNames(context, projection, visible);
    if (visible.length > CROWD) this.#drawChosen(context, projection);
    this.#drawMarks(context, projection);
  }

  #drawMarks(context, { marks }) {
    context.textAlign = "center";
    for (const { x, y, label, colour } of marks) {
      context.fillStyle = themeColour(colour);
      context.beginPath();
      context.arc(x, y, MARK_RADIUS, 0, 2 * Math.PI);
      context.fill();
      context.fillStyle = themeColour("card");
      context.fillText(label, x, y + 1);
    }
  }

  #drawPorts(context, { scale, link, half }) {
    const width = Math.max(1.2, Math.min(3.5, scale / 26));
    const { port: chosen, stream } = this.#selection;
    const idle = themeColour("idle");
    context.lineCap = "round";
    for (const hop of this.#showsRoute ? stream.hops : []) {
      strokeSegment(context, link(hop.port), themeColour("route"), width + 10);
    }
    if (chosen) strokeSegment(context, half(chosen), themeColour("glow"), width + 12);
    context.lineCap = "butt";
    const drawPort = (port) => {
      const { load } = port.resource;
      strokeSegment(
        context,
        half(port),
        load ? loadColour(load) : idle,
        load ? width * (0.8 + load) : width / 2,
        port.radio && scale > LEGIBLE_SCALE ? [5, 3] : [],
      );
    };
    this.#model.ports.filter((port) => !port.hops.length).forEach(drawPort);
    [...this.#model.busiestPorts].reverse().forEach(drawPort);
    context.setLineDash([]);
  }

  // In a crowd, the glow behind the links is lost.
  #drawChosen(context, { link, half }) {
    for (const hop of this.#showsRoute ? this.#selection.stream.hops : []) {
      strokeSegment(context, link(hop.port), themeColour("accent"), 3.5);
    }
    if (!this.#selection.port) return;
    const [, middle] = half(this.#selection.port);
    for (const [colour, lineWidth] of [
      ["glow", 8],
      ["ink", 2],
    ]) {
      Object.assign(context, { strokeStyle: themeColour(colour), lineWidth });
      context.beginPath();
      context.arc(middle.x, middle.y, 14, 0, 2 * Math.PI);
      context.stroke();
    }
  }

  #drawNodes(context, { places, radius }, nodes) {
    const [wired, wireless, card] = ["node", "radio", "card"].map(themeColour);
    for (const node of nodes.filter((each) => radius(each) > (each.bridge ? 0.8 : 1.8))) {
      const { x, y } = places[node.index];
      const size = radius(node);
      const colour = node.wireless ? wireless : wired;
      context.beginPath();
      if (node.bridge) context.roundRect(x - size, y - size, 2 * size, 2 * size, size / 3);
      else context.arc(x, y, size, 0, 2 * Math.PI);
      context.fillStyle = node.bridge ? colour : card;
      Object.assign(context, { strokeStyle: colour, lineWidth: size / 3 });
      context.fill();
      context.stroke();
    }
  }

  // As many names as there is room for, the bridges' first.
  #drawNames(context, { scale, places, radius, marks }, nodes) {
    const named = [
      ...nodes.filter((node) => node.bridge && (scale > LEGIBLE_SCALE || nodes.length <= CROWD)),
      ...nodes.filter((node) => !node.bridge && nodes.length <= CROWD),
    ];
    const taken = nodes.map((node) => ({ ...places[node.index], reach: radius(node) }));
    taken.push(...marks.map(({ x, y }) => ({ x, y, reach: MARK_RADIUS })));
    Object.assign(context, {
      textAlign: "center",
      lineJoin: "round",
      lineWidth: 3,
      strokeStyle: themeColour("card"),
      fillStyle: themeColour("ink"),
    });
    for (const node of named) {
      const { x, y } = places[node.index];
      const reach = context.measureText(node.name).width / 2 + 2;
      const gap = radius(node) + 9;
      const spot = freeDirections(node)
        .map(([dx, dy]) => ({ x: x + dx * (reach + gap - 6), y: y + dy * gap, reach }))
        .find(
          (box) =>
            !taken.some(
              (other) =>
                Math.abs(other.y - box.y) < 13 && Math.abs(other.x - box.x) < other.reach + reach,
            ),
        );
      if (!spot) continue;
      taken.push(spot);
      context.strokeText(node.name, spot.x, spot.y);
      context.fillText(node.name, spot.x, spot.y);
    }
  }
}
