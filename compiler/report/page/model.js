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

// A rate's period is no whole number of nanoseconds, so it is a share of the cycle.
export function periodStart(stream, instance) {
  return instance * stream.period_ns + Math.floor((instance * stream.rest_ns) / stream.instances);
}

// When an instance's window begins, from the start of the cycle; not wrapped.
export function hopStart(hop, instance) {
  if (!hop.starts_ns) return hopStart(hop.stream.hops[0], instance) + hop.offset_ns;
  const place = instance % hop.starts_ns.length;
  return hop.starts_ns[place] + (instance - place) * hop.stream.period_ns;
}

// When the last of an instance's frames, of any member, has reached the last listener.
export function arrivalOf(stream, instance) {
  return largest(stream.hops.map((hop) => hopStart(hop, instance) + hop.arrival_ns));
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
    // Radio links that share a medium share a resource, and so their load.
    port.resource =
      port.resource === index ? { hops: [], load: 0 } : data.ports[port.resource].resource;
  });
}

// Over all instances. Latency counts from the start of the period, transit from the first bit.
// An unscheduled talker may just miss a window, and then both count from that one's start.
export function worstTimes(stream) {
  const { admitted, hops } = stream;
  if (!admitted) return { latency_ns: null, transit_ns: null, jitter_ns: null };
  const distinct = largest(hops.map((hop) => hop.starts_ns?.length ?? 1));
  const each = (value) => Array.from({ length: distinct }, (_, instance) => value(instance));
  const sent = (instance) => hopStart(hops[0], instance);
  if (stream.timing) {
    const before = (instance) =>
      instance
        ? sent(instance - 1)
        : sent(stream.instances - 1) - periodStart(stream, stream.instances);
    const worst = largest(each((instance) => arrivalOf(stream, instance) - before(instance)));
    return { latency_ns: worst, transit_ns: worst, jitter_ns: null };
  }
  const offsets = each((instance) => sent(instance) - periodStart(stream, instance));
  return {
    latency_ns: largest(each((i) => arrivalOf(stream, i) - periodStart(stream, i))),
    transit_ns: largest(each((i) => arrivalOf(stream, i) - sent(i))),
    jitter_ns: largest(offsets) - smallest(offsets),
  };
}

// How long the quickest frame waits for this hop: behind a radio, or for other streams.
export function longestHold(hop, instance) {
  const waits = hop.feeders.map((feeder) => {
    const reached = hopStart(feeder, instance) + (feeder.radio?.first_ns ?? feeder.arrival_ns);
    const wait = hopStart(hop, instance) - reached;
    return feeder.radio || (!hop.early_ns && wait >= hop.stream.tick_ns) ? wait : 0;
  });
  return Math.max(0, ...waits);
}

function linkStream(data, stream) {
  stream.talker = data.nodes[stream.talker];
  stream.listeners = stream.listeners.map((index) => data.nodes[index]);
  stream.instances ??= data.cycle_ns / stream.period_ns;
  stream.rest_ns = data.cycle_ns - stream.instances * stream.period_ns;
  stream.tick_ns = data.tick_ns;
  stream.hops = stream.hops.map(([index, trafficClass, window_ns, arrival_ns, timing, rest]) => {
    const { radio, early_ns = 0, members = 1 } = rest ?? {};
    const port = data.ports[index];
    const [starts_ns, offset_ns] = Array.isArray(timing) ? [timing, 0] : [null, timing];
    const hop = {
      stream,
      port,
      members,
      early_ns,
      class: trafficClass || null,
      radio,
      window_ns,
      arrival_ns,
      starts_ns,
      offset_ns,
    };
    port.hops.push(hop);
    port.resource.hops.push(hop);
    port.resource.load += window_ns / stream.period_ns;
    return hop;
  });
  const hopsInto = new Map();
  for (const hop of stream.hops)
    hopsInto.set(hop.port.to, [...(hopsInto.get(hop.port.to) ?? []), hop]);
  for (const hop of stream.hops) {
    hop.feeders = (hopsInto.get(hop.port.from) ?? []).filter((each) => each.members & hop.members);
  }
  stream.crossesRadio = stream.hops.some((hop) => hop.radio);
  stream.isHeld = stream.hops.some((hop) => longestHold(hop, 0) > 0 || hop.feeders[0]?.radio);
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
    .sort((a, b) => b.resource.load - a.resource.load);
  return data;
}
