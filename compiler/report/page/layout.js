// Places nodes so that distances on the page follow distances in hops; a link is about 1 long.
// Nodes with one link are left out of that, and fanned around their neighbour afterwards.
// Nothing is random, so a network always looks the same.

const PIVOT_COUNT = 40;
const NEAREST_COUNT = 150;
const STRESS_ROUNDS = 40;
const PARTING_ROUNDS = 25;
const ELBOW_ROOM = 0.9;
const WIDENING = 1.45; // screens are wider than they are high
const PANEL_SHAPE = 2; // its width by its height
const ROW_GAP = 1.7;

// The nodes in the order in which a search from `source` meets them, with their distances.
function explore(neighbours, source, most = Infinity) {
  const distances = new Map([[source, 0]]);
  for (const [node, distance] of distances) {
    if (distances.size >= most) break;
    for (const next of neighbours[node]) {
      if (!distances.has(next)) distances.set(next, distance + 1);
    }
  }
  return distances;
}

// Separate parts are chained together, which sets them side by side.
function joinParts(neighbours) {
  const seen = new Set();
  let last = null;
  neighbours.forEach((_, first) => {
    if (seen.has(first)) return;
    const reached = [...explore(neighbours, first).keys()];
    for (const node of reached) seen.add(node);
    if (last !== null) {
      neighbours[last].push(first);
      neighbours[first].push(last);
    }
    last = reached.at(-1);
  });
}

// Nodes that lie far from each other, each with its distance to every node.
function choosePivots(neighbours) {
  const nearest = neighbours.map(() => Infinity);
  const pivots = [];
  for (let node = 0; pivots.length < Math.min(PIVOT_COUNT, neighbours.length);) {
    const found = explore(neighbours, node);
    pivots.push({ node, distances: neighbours.map((_, other) => found.get(other)) });
    for (const [other, distance] of found) nearest[other] = Math.min(nearest[other], distance);
    node = nearest.reduce((best, distance, other) => (distance > nearest[best] ? other : best), 0);
  }
  return pivots;
}

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

// A first guess: the two directions in which the distances to the pivots vary most (pivot MDS).
function project(pivots) {
  const squares = pivots.map(({ distances }) => distances.map((distance) => distance ** 2));
  const nodeMeans = squares[0].map((_, node) => mean(squares.map((row) => row[node])));
  const rows = squares.map((row) => {
    const shift = mean(row) - mean(nodeMeans);
    return row.map((square, node) => square - nodeMeans[node] - shift);
  });
  const products = rows.map((a) => rows.map((b) => dot(a, b)));
  const axes = [];
  for (const seed of [1, 2]) {
    let axis = rows.map((_, i) => Math.sin(seed * (i + 1)));
    for (let round = 0; round < 50; round++) {
      const next = products.map((row) => dot(row, axis));
      const along = axes.length ? dot(next, axes[0]) : 0;
      const rest = next.map((value, i) => value - (along && along * axes[0][i]));
      const length = Math.hypot(...rest) || 1;
      axis = rest.map((value) => value / length);
    }
    axes.push(axis);
  }
  const place = (axis) =>
    nodeMeans.map((_, node) =>
      dot(
        rows.map((row) => row[node]),
        axis,
      ),
    );
  const [xs, ys] = axes.map(place);
  const spread = Math.sqrt(mean(xs.map((x, node) => x ** 2 + ys[node] ** 2))) || 1;
  const scale = Math.sqrt(mean(nodeMeans) / 2) / spread;
  // The nudge parts nodes that are equally far from every pivot.
  return [xs, ys].map((values, axis) =>
    Float64Array.from(values, (value, node) => value * scale + 0.1 * Math.sin(node * 2.4 + axis)),
  );
}

// Moves each node to where its nearest nodes and the pivots would have it (stress majorisation).
function relax(neighbours, pivots, xs, ys) {
  const terms = neighbours.map((_, node) => {
    const distances = explore(neighbours, node, NEAREST_COUNT);
    const weights = [...distances.values()].map((distance) => distance ** -2);
    const standsFor = (neighbours.length - distances.size) / pivots.length;
    for (const pivot of pivots.filter((each) => !distances.has(each.node))) {
      distances.set(pivot.node, pivot.distances[node]);
      weights.push(standsFor * pivot.distances[node] ** -2);
    }
    return { others: [...distances.keys()], lengths: [...distances.values()], weights };
  });
  for (let round = 0; round < STRESS_ROUNDS; round++) {
    terms.forEach(({ others, lengths, weights }, node) => {
      let x = 0,
        y = 0,
        total = 0;
      for (let i = 1; i < others.length; i++) {
        const dx = xs[node] - xs[others[i]],
          dy = ys[node] - ys[others[i]];
        const stretch = lengths[i] / (Math.sqrt(dx * dx + dy * dy) || 1);
        x += weights[i] * (xs[others[i]] + dx * stretch);
        y += weights[i] * (ys[others[i]] + dy * stretch);
        total += weights[i];
      }
      if (total) [xs[node], ys[node]] = [x / total, y / total];
    });
  }
}

// Turns the drawing so that its longest extent lies level.
function level(xs, ys) {
  const [middleX, middleY] = [mean(xs), mean(ys)];
  const [dxs, dys] = [xs.map((x) => x - middleX), ys.map((y) => y - middleY)];
  const angle = Math.atan2(2 * dot(dxs, dys), dot(dxs, dxs) - dot(dys, dys)) / 2;
  dxs.forEach((dx, node) => {
    xs[node] = dx * Math.cos(angle) + dys[node] * Math.sin(angle);
    ys[node] = dys[node] * Math.cos(angle) - dx * Math.sin(angle);
  });
}

// Pushes apart nodes that are too close, since branches of a tree can come to lie on each other.
function part(xs, ys) {
  const order = [...xs.keys()];
  for (let round = 0; round < PARTING_ROUNDS; round++) {
    order.sort((a, b) => xs[a] - xs[b]);
    for (let i = 0; i < order.length; i++) {
      for (let j = i + 1; j < order.length && xs[order[j]] - xs[order[i]] < ELBOW_ROOM; j++) {
        const a = order[i],
          b = order[j];
        const dx = xs[b] - xs[a],
          dy = ys[b] - ys[a];
        if (Math.abs(dy) >= ELBOW_ROOM) continue;
        const push = Math.max(0, ELBOW_ROOM / (Math.sqrt(dx * dx + dy * dy) || 1) - 1) / 2;
        xs[a] -= dx * push;
        ys[a] -= dy * push;
        xs[b] += dx * push;
        ys[b] += dy * push;
      }
    }
  }
}

// A daisy chain would be a thin line across an empty panel, so it is laid in rows, to and fro.
function fold(xs, ys) {
  const [left, top] = [xs, ys].map((values) => values.reduce((a, b) => Math.min(a, b)));
  const length = xs.reduce((a, b) => Math.max(a, b)) - left + WIDENING;
  const rowHeight = ys.reduce((a, b) => Math.max(a, b)) - top + ROW_GAP;
  const rows = Math.round(Math.sqrt(length / (rowHeight * PANEL_SHAPE)));
  if (rows < 2) return;
  const steps = Math.round(length / WIDENING);
  const width = (Math.ceil(steps / rows) * length) / steps;
  xs.forEach((x, node) => {
    const along = x - left + WIDENING / 2;
    const row = Math.floor(along / width);
    xs[node] = row % 2 ? width - (along % width) : along % width;
    ys[node] += row * rowHeight;
  });
}

// Shares the leaves out among the angles between a hub's other links, widest first.
function fanOut(hub, leaves, others, reach) {
  const angles = others
    .map((other) => Math.atan2(other.y - hub.y, other.x - hub.x))
    .sort((a, b) => a - b);
  if (!angles.length) angles.push(Math.PI / leaves.length);
  const gaps = angles.map((from, i) => ({
    from,
    width: (angles[i + 1] ?? angles[0] + 2 * Math.PI) - from,
    count: 0,
  }));
  const room = (gap) => gap.width ** 2 / (gap.count + 1);
  for (let left = leaves.length; left > 0; left--) {
    gaps.reduce((best, gap) => (room(gap) > room(best) ? gap : best)).count++;
  }
  const slots = others.length ? 1 : 0;
  gaps
    .flatMap(({ from, width, count }) =>
      Array.from({ length: count }, (_, i) => from + (width * (i + 1)) / (count + slots)),
    )
    .forEach((angle, i) => {
      leaves[i].x = hub.x + reach * Math.cos(angle);
      leaves[i].y = hub.y + reach * Math.sin(angle);
    });
}

// Sets x and y of each node.
export function layOut(nodes) {
  if (!nodes.length) return;
  const isLeaf = (node) => node.ports.length === 1 && node.ports[0].to.ports.length > 1;
  const linked = (node) => node.ports.map((port) => port.to);
  const hubs = nodes.filter((node) => !isLeaf(node));
  const indexes = new Map(hubs.map((hub, index) => [hub, index]));
  const innerLinks = hubs.map((hub) => linked(hub).filter((node) => !isLeaf(node)));
  const neighbours = innerLinks.map((others) => others.map((node) => indexes.get(node)));
  joinParts(neighbours);
  const pivots = choosePivots(neighbours);
  const [xs, ys] = project(pivots);
  relax(neighbours, pivots, xs, ys);
  level(xs, ys);
  const wide = xs.map((x) => x * WIDENING);
  part(wide, ys);
  fold(wide, ys);
  hubs.forEach((hub, index) => Object.assign(hub, { x: wide[index], y: ys[index] }));
  const reach = Math.max(0.34, hubs.length ** -0.3);
  hubs.forEach((hub, index) => fanOut(hub, linked(hub).filter(isLeaf), innerLinks[index], reach));
}
