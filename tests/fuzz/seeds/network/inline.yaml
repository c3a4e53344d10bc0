format: 1
tick: 200ns
guard: 1us
best_effort: {gap: true, share: 10%}
bridge_device: {profile: sja1105, queues: 4, entries: 30, min_entry: 1us}
link_defaults: {rate: 1Gbps, processing: 2us, min_processing: 1us}
radios:
  r: {uplink: {histogram: delays, unit: ms, upper: 99}, downlink: [{size: 1, min: 1ms, max: 2ms}, {size: 99, min: 2ms, max: 4ms}]}
nodes:
  - &station {name: a, type: station}
  - {<<: *station, name: b}
  - {name: ap, type: wireless-bridge, cut_through: 24}
  - {name: u, type: wireless-station, device: igc}
links: [{a: a/eth1, b: ap}, {a: b, b: ap}, {a: u, b: ap/wlan0, radio: r, medium: m}]
streams:
  - {name: s, talker: a, listener: [b, u], period: 8ms, size: 64 128, frames: 2, gamma: 0.5}
  - {name: t, talker: u, listener: a, period: 5ms, size: 64, path: u ap a, dst_mac: "01:00:5e:00:00:01", vlan: 2, pcp: 3, reliability: 99%}
