# The least that is worth scheduling: two stations, one bridge, and a stream each way.
format: 1
name: minimal
guard: 30us                           # how far a frame may be off its time
best_effort: {gap: true, share: 25%}  # every port keeps this much for PTP, ARP and the rest
link_defaults: {rate: 100Mbps, propagation: 1us, processing: 20us}

nodes:
  - {name: controller, type: station}
  - {name: switch, type: bridge}
  - {name: drive, type: station}

links:
  - {a: controller/eth0, b: switch/swp0}
  - {a: switch/swp1, b: drive/eth0}

streams:
  - {name: setpoint, talker: controller, listener: drive, period: 1ms, size: 128, max_latency: 500us}
  - {name: position, talker: drive, listener: controller, period: 1ms, size: 64, max_latency: 500us}
