# Uses every key of format 1. Later releases must read it as it is.
format: 1
name: sample
gamma: 0.9
occupancy: hop
framing: ethernet
tick: 100ns
guard: 2us
best_effort: {gap: true, share: 10%}
bridge_device: software
link_defaults: {rate: 100Mbps, propagation: 1us, processing: 10us, min_processing: 2us}
radios:
  cell:
    uplink: {histogram: uplink.tsv, unit: ms, upper: 99.9}
    downlink:
      - {size: 32, min: 560us, max: 990us}
      - {size: 1420, min: 840us, max: 1270us}
  hall:
    uplink: {histogram: uplink.xml}
    downlink: {histogram: downlink.txt, unit: us}
nodes:
  - {name: plc, type: station}
  - {name: camera, type: station}
  - name: sw1
    type: bridge
    cut_through: 24
    device:
      profile: felix
      queues: 4
      entries: 128
      shared_entries: 512
      min_entry: 1us
      max_entry: 100ms
      step: 100ns
      max_cycle: 1s
      offload: false
      one_opening_per_queue: false
      distinct_instants: false
  - {name: ap1, type: wireless-bridge}
  - {name: agv1, type: wireless-station}
  - {name: agv2, type: wireless-station}
links:
  - {a: plc, b: sw1/swp0}
  - {a: camera, b: sw1/swp1, propagation: 2us, processing: 8us, min_processing: 1us}
  - {a: sw1/swp2, b: ap1, rate: 1Gbps}
  - {a: agv1, b: ap1/wlan0, radio: cell}
  - {a: agv2, b: ap1/wlan0, radio: hall, medium: channel-36}
streams: streams.csv
