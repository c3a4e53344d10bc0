# A ring that survives the loss of any one of its cables. The drive's two streams go both ways round
# (IEEE 802.1CB). The camera's takes one way, and `compile --fallbacks` prepares the other.
#
#      plc ── sw1 ───── sw2
#              │         │
#   camera ── sw4 ───── sw3 ── drive
format: 1
name: ring
guard: 120us                          # wide, because the lab's nodes share one processor
best_effort: {gap: true, share: 20%}
link_defaults: {rate: 100Mbps, propagation: 1us, processing: 60us}

nodes:
  - {name: sw1, type: bridge}
  - {name: sw2, type: bridge}
  - {name: sw3, type: bridge}
  - {name: sw4, type: bridge}
  - {name: plc, type: station}
  - {name: drive, type: station}
  - {name: camera, type: station}

links:
  - {a: sw1/swp0, b: sw2/swp1}
  - {a: sw2/swp0, b: sw3/swp1}
  - {a: sw3/swp0, b: sw4/swp1}
  - {a: sw4/swp0, b: sw1/swp1}
  - {a: plc/eth0, b: sw1/swp2}
  - {a: drive/eth0, b: sw3/swp2}
  - {a: camera/eth0, b: sw4/swp2}

streams:
  - {name: position, talker: drive, listener: plc, period: 4ms, size: 100, redundancy: 2,
     priority: 2}
  - {name: setpoint, talker: plc, listener: drive, period: 4ms, size: 100, redundancy: 2,
     priority: 2, after: position, compute: 200us}
  - {name: parts, talker: camera, listener: plc, period: 4ms, size: 1000}
