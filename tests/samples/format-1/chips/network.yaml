# Release 1.0.0 compiled this into the bundles beside it. They do not hold on a switch chip.
format: 1
name: chip-line
guard: 100us
best_effort: {gap: true, share: 20%}
link_defaults: {rate: 100Mbps, processing: 50us}
nodes:
  - {name: a, type: station}
  - {name: sw, type: bridge, device: felix}
  - {name: b, type: station}
links:
  - {a: a/eth0, b: sw/p0}
  - {a: b/eth0, b: sw/p1}
streams:
  - {name: s, talker: a, listener: b, period: 4ms, size: 200}
