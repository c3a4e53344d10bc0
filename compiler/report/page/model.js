// Turns the embedded data, whose parts refer to each other by index, into linked objects.

export function wrap(time, cycle) {
  return ((time % cycle) + cycle) % cycle;
}

export function largest(values) {
  return values.reduce((most, value) => Math.max(most, value), -Infinity);
}

export function smallest(values) {
  return values.reduce((least, value) => Math.min(least, value), Infinity);
}

// When an instance's window begins, from the start of the cycle; not wrapped.
export function hopStart(hop, instance) {
  if (!hop.starts_ns) return hopStart(hop.stream.hops[0], instance) + hop.offset_ns;
  const place = instance % hop.starts_ns.length;
  return hop.starts_ns[place] + (instance - place) * hop.stream.period_ns;
}

// When a class's gate is open within one cycle of the list, which begins at its base time.
export function openSpans(gates, trafficClass) {
  const spans = [];
  let time = gates.base_time_ns;
  for (const entry of gates.entries.split(" ")) {
    const [states, interval] = entry.split(":").map((digits) => parseInt(digits, 16));
    if ((states >> trafficClass) & 1) {
      if (spans.at(-1)?.end === time) spans.at(-1).end += interval;
      else spans.push({ start: time, end: time + interval });
    }
    time += interval;
  }
  return spans;
}

// The windows of some hops as {start, end, hop, instance}, with starts wrapped into the cycle.
export function windowsOf(hops, cycle) {
  return hops
    .flatMap((hop) =>
      Array.from({ length: hop.stream.instances }, (_, instance) => {
        const start = wrap(hopStart(hop, instance), cycle);
        return { start, end: start + hop.window_ns, hop, instance };
      }),
    )
    .sort((a, b) => a.start - b.start);
}

function linkPorts(data) {
  data.ports.forEach((port, index) => {
    port.from = data.nodes[port.from];
    port.to = data.nodes[port.to];
    port.interface = data.interfaces[port.interface];
    port.name = `${port.from.name}/${port.interface.name} → ${port.to.name}`;
    port.hops = [];
    port.from.ports.push(port);
    // Radio links that share a medium share a lane, and so their load.
    port.lane = port.lane === index ? { hops: [], load: 0 } : data.ports[port.lane].lane;
  });
}

// Over all instances. Latency counts from the start of the period, transit from the first bit.
export function worstTimes({ admitted, hops, period_ns }) {
  if (!admitted) return { latency_ns: null, transit_ns: null, jitter_ns: null };
  const distinct = largest(hops.map((hop) => hop.starts_ns?.length ?? 1));
  const each = (value) => Array.from({ length: distinct }, (_, instance) => value(instance));
  const offsets = each((instance) => hopStart(hops[0], instance) - instance * period_ns);
  const arrivals = each(
    (instance) =>
      largest(hops.map((hop) => hopStart(hop, instance) + hop.arrival_ns)) - instance * period_ns,
  );
  return {
    latency_ns: largest(arrivals),
    transit_ns: largest(each((instance) => arrivals[instance] - offsets[instance])),
    jitter_ns: largest(offsets) - smallest(offsets),
  };
}

function linkStream(data, stream) {
  stream.talker = data.nodes[stream.talker];
  stream.listeners = stream.listeners.map((index) => data.nodes[index]);
  stream.instances = data.cycle_ns / stream.period_ns;
  const hopInto = new Map();
  stream.hops = stream.hops.map(([index, trafficClass, window_ns, arrival_ns, timing, radio]) => {
    const port = data.ports[index];
    const [starts_ns, offset_ns] = Array.isArray(timing) ? [timing, 0] : [null, timing];
    const feeder = hopInto.get(port.from) ?? null;
    const hop = {
      stream,
      port,
      feeder,
      class: trafficClass || null,
      radio,
      window_ns,
      arrival_ns,
      starts_ns,
      offset_ns,
    };
    hopInto.set(port.to, hop);
    port.hops.push(hop);
    port.lane.hops.push(hop);
    port.lane.load += window_ns / stream.period_ns;
    return hop;
  });
  stream.crossesRadio = stream.hops.some((hop) => hop.radio);
  stream.isHeld = stream.hops.some((hop) => hop.feeder?.radio);
}

export function linkModel(data) {
  data.nodes.forEach((node, index) => Object.assign(node, { index, ports: [] }));
  data.interfaces = data.nodes
    .flatMap((node) => node.interfaces.map((each) => ({ ...each, node })))
    .sort((a, b) => a.index - b.index);
  linkPorts(data);
  for (const stream of data.streams) linkStream(data, stream);
  data.streamNamed = new Map(data.streams.map((stream) => [stream.name, stream]));
  for (const each of data.rejected.streams) data.streamNamed.get(each.name).rejection = each;
  data.busiestPorts = data.ports
    .filter((port) => port.hops.length)
    .sort((a, b) => b.lane.load - a.lane.load);
  return data;
}
