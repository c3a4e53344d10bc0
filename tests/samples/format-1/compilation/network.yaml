format: 1
name: sample
gamma: 0.9
guard: 5us
link_defaults: {rate: 100Mbps, propagation: 1us, processing: 10us}
best_effort: {gap: true, share: 10%}
radios:
  air:
    uplink: {min: 200us, max: 500us}
    downlink: {min: 250us, max: 450us}
nodes:
  - {name: plc, type: station}
  - {name: drive, type: station}
  - {name: sw, type: bridge}
  - {name: ap, type: wireless-bridge}
  - {name: agv1, type: wireless-station}
  - {name: agv2, type: wireless-station}
links:
  - {a: plc, b: sw/swp0}
  - {a: drive, b: sw/swp1}
  - {a: sw/swp2, b: ap/lan}
  - {a: agv1, b: ap/wlan0, radio: air}
  - {a: agv2, b: ap/wlan0, radio: air}
streams:
  - {name: pose1, talker: agv1, listener: plc, period: 2ms, size: 100}
  - {name: pose2, talker: agv2, listener: plc, period: 2ms, size: 100 200}
  - {name: stop, talker: plc, listener: agv1 agv2 drive, period: 1ms, size: 64}
  - {name: torque, talker: drive, listener: plc, period: 500us, size: 128}
  - {name: hasty, talker: agv1, listener: drive, period: 2ms, size: 64, max_latency: 100us}
