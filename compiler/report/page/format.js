// Numbers as people read them. What the data does not state is null, and reads as a dash.

const UNSTATED = "–";
const TIME_UNITS = [
  [1e9, "s"],
  [1e6, "ms"],
  [1e3, "µs"],
  [1, "ns"],
];
const RATE_UNITS = [
  [1e9, "Gb/s"],
  [1e6, "Mb/s"],
  [1e3, "kb/s"],
];
const WHOLE_NUMBERS = new Intl.NumberFormat("en");

function withUnit(value, units, digits) {
  if (value === null) return UNSTATED;
  if (value === 0) return "0";
  const [scale, unit] = units.find(([size]) => Math.abs(value) >= size) ?? units.at(-1);
  return `${Number((value / scale).toPrecision(digits))}\u00a0${unit}`;
}

export function exactTime(nanoseconds) {
  return withUnit(nanoseconds, TIME_UNITS, 15);
}

export function roughTime(nanoseconds) {
  return withUnit(nanoseconds, TIME_UNITS, 4);
}

export function rate(bitsPerSecond) {
  return withUnit(bitsPerSecond, RATE_UNITS, 6);
}

export function count(number) {
  return number === null ? UNSTATED : WHOLE_NUMBERS.format(number);
}

export function counted(number, noun, plural = `${noun}s`) {
  return `${count(number)} ${number === 1 ? noun : plural}`;
}

// With enough digits to count the nines, so that only exactly 1 reads as 100%.
export function percent(fraction) {
  if (fraction === null) return UNSTATED;
  const margin = Math.min(fraction, 1 - fraction);
  const digits = margin > 0 ? Math.min(10, Math.max(1, Math.ceil(-Math.log10(margin)) - 1)) : 0;
  return `${Number((100 * fraction).toFixed(digits))}%`;
}

// Round values from `low` to `high`, at most about `most` of them and at least 1 apart.
export function ticks(low, high, most) {
  const least = Math.max(1, (high - low) / Math.max(1, most));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  const values = [];
  for (let value = Math.ceil(low / step) * step; value <= high; value += step) values.push(value);
  return values;
}
