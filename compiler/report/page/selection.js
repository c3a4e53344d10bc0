// The port and the stream that all views show. The address keeps them, so a link can name them.
import { byId } from "./dom.js";

export class Selection {
  port = null;
  stream = null;
  instance = 0;
  #listeners = [];

  // `listener` gets what has changed. A `start` in it asks the timeline to zoom to that time.
  watch(listener) {
    this.#listeners.push(listener);
  }

  choose(change) {
    this.#apply(change);
    const address = new URLSearchParams();
    if (this.port) address.set("port", this.port.name);
    if (this.stream) address.set("stream", this.stream.name);
    history.replaceState(null, "", `#${address}`);
  }

  // Also scrolls to the view of what was chosen.
  show(change) {
    this.choose(change);
    byId(change.port ? "timeline" : "journey").scrollIntoView({ block: "nearest" });
  }

  // What the address names; else the busiest port, and a stream with the most to see.
  restore(model) {
    const address = new URLSearchParams(location.hash.slice(1));
    const port = model.ports.find((each) => each.name === address.get("port"));
    const stream = model.streamNamed.get(address.get("stream"));
    const change = {
      port: port ?? this.port ?? model.busiestPorts[0],
      stream:
        stream ?? this.stream ?? model.streams.find((each) => each.isHeld) ?? model.streams[0],
    };
    this.#apply({ ...change, byDefault: !stream });
  }

  #apply(change) {
    this.port = change.port ?? this.port;
    this.stream = change.stream ?? this.stream;
    if (change.stream) this.instance = change.instance ?? 0;
    for (const listener of this.#listeners) listener(change);
  }
}
