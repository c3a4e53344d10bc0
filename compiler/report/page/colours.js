// Colours that depend on the data. All others are variables of the style sheet.

// From idle to full. It darkens all the way, so it also reads in grey and without red and green.
const LOAD_STOPS = [
  [96, 190, 214],
  [52, 168, 130],
  [226, 160, 30],
  [222, 84, 40],
  [160, 20, 70],
];

export function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export function loadColour(load) {
  const place = Math.min(load, 1) * (LOAD_STOPS.length - 1);
  const index = Math.min(Math.floor(place), LOAD_STOPS.length - 2);
  const mix = (low, channel) => low + (LOAD_STOPS[index + 1][channel] - low) * (place - index);
  return `rgb(${LOAD_STOPS[index].map(mix).map(Math.round).join(" ")})`;
}

export function loadGradient() {
  return `linear-gradient(to right, ${LOAD_STOPS.map((stop) => `rgb(${stop.join(" ")})`)})`;
}

const CLASS_COLOURS = ["#3b6fd4", "#0e8f84", "#9457c9", "#c2670f", "#c4457f", "#55852a", "#257fa6"];

export function classColour(trafficClass) {
  if (trafficClass === 0) return themeColour("idle");
  return CLASS_COLOURS[(trafficClass - 1) % CLASS_COLOURS.length];
}
