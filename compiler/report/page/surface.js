// A canvas that is zoomed and moved by mouse, touch, keys and buttons, and has a tooltip.
import { byId, fill, html } from "./dom.js";

const DRAG_THRESHOLD = 4;
const KEY_STEP = 60;
const SCROLL_SETTLES_MS = 400;

function showTooltip(event, lines) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !lines;
  if (!lines) return;
  fill(
    tooltip,
    html("strong", {}, lines[0]),
    lines.slice(1).map((line) => html("div", {}, line)),
  );
  const left = Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20);
  const below = event.clientY + 18 + tooltip.offsetHeight < innerHeight;
  tooltip.style.left = `${Math.max(0, left)}px`;
  tooltip.style.top = `${event.clientY + (below ? 18 : -12 - tooltip.offsetHeight)}px`;
}

// The view has draw(context, width, height), zoom(factor, x, y), pan(dx, dy, y), reset(),
// isZoomed() and pick(x, y), which gives {lines, choose()} or null.
export class Surface {
  #view;
  #pointers = new Map();
  #travel = 0;
  #scrolledAt = -Infinity;
  #drawPending = false;

  constructor(section, view) {
    this.canvas = section.querySelector("canvas");
    this.#view = view;
    const listen = (name, listener) => this.canvas.addEventListener(name, listener);
    listen("wheel", (event) => this.#wheel(event));
    listen("keydown", (event) => this.#key(event));
    listen("pointerdown", (event) => this.#press(event));
    listen("pointermove", (event) => this.#move(event));
    listen("pointerup", (event) => this.#release(event));
    listen("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    listen("pointerleave", (event) => showTooltip(event, null));
    for (const button of section.querySelectorAll("[data-key]")) {
      button.addEventListener("click", () => this.#command(button.dataset.key));
    }
    addEventListener("scroll", (event) => {
      this.#scrolledAt = event.timeStamp;
    });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
    new ResizeObserver(() => this.#draw()).observe(this.canvas);
  }

  redraw() {
    if (!this.#drawPending) requestAnimationFrame(() => this.#draw());
    this.#drawPending = true;
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.#drawPending = false;
    if (!width || !height) return;
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const context = this.canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = `12px ${getComputedStyle(this.canvas).fontFamily}`;
    context.textBaseline = "middle";
    this.#view.draw(context, width, height);
  }

  // The wheel is left to the page while that scrolls past, and when there is nothing to zoom out.
  #wheel(event) {
    const scrolling = event.timeStamp - this.#scrolledAt < SCROLL_SETTLES_MS;
    if (!event.ctrlKey && (scrolling || (event.deltaY > 0 && !this.#view.isZoomed()))) return;
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    this.#view.pan(-event.deltaX * pixels, 0, event.offsetY);
    this.#view.zoom(2 ** ((-event.deltaY * pixels) / 200), event.offsetX, event.offsetY);
    showTooltip(event, null);
    this.redraw();
  }

  #command(key) {
    const zoom = (factor) =>
      this.#view.zoom(factor, this.canvas.clientWidth / 2, this.canvas.clientHeight / 2);
    const pan = (right, down) => this.#view.pan(right * KEY_STEP, down * KEY_STEP, 0);
    const command = {
      "+": () => zoom(2),
      "=": () => zoom(2),
      "-": () => zoom(0.5),
      0: () => this.#view.reset(),
      ArrowLeft: () => pan(1, 0),
      ArrowRight: () => pan(-1, 0),
      ArrowUp: () => pan(0, 1),
      ArrowDown: () => pan(0, -1),
    }[key];
    command?.();
    this.redraw();
    return Boolean(command);
  }

  #key(event) {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && this.#command(event.key)) {
      event.preventDefault();
    }
  }

  #press(event) {
    if (event.button !== 0) return;
    if (!this.#pointers.size) this.#travel = 0;
    this.#pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY, top: event.offsetY });
    this.canvas.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const { offsetX: x, offsetY: y } = event;
    const pointer = this.#pointers.get(event.pointerId);
    const picked = pointer ? null : this.#view.pick(x, y);
    showTooltip(event, picked?.lines);
    this.canvas.style.cursor = picked?.choose ? "pointer" : "";
    if (!pointer) return;
    const other = [...this.#pointers.values()].find((each) => each !== pointer);
    if (other) {
      const apart = (from) => Math.max(1, Math.hypot(from.x - other.x, from.y - other.y));
      this.#view.zoom(apart({ x, y }) / apart(pointer), other.x, other.y);
    } else {
      this.#view.pan(x - pointer.x, y - pointer.y, pointer.top);
    }
    this.#travel += Math.hypot(x - pointer.x, y - pointer.y);
    Object.assign(pointer, { x, y });
    this.redraw();
  }

  #release(event) {
    if (this.#pointers.delete(event.pointerId) && this.#travel < DRAG_THRESHOLD) {
      this.#view.pick(event.offsetX, event.offsetY)?.choose?.();
    }
  }
}
