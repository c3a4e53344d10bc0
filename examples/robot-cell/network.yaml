# A robot cell: a ring of four bridges, and three vehicles behind a private 5G link.
#
#      plc ── sw1 ───── sw2 ── robot1
#              │         │
#   camera ── sw4 ───── sw3 ── robot2
#              │
#             ap ··· agv1, agv2, agv3
format: 1
name: robot-cell
gamma: 1                              # allow for the radio's whole deviation
guard: 150us                          # wide, because the lab's nodes share one processor
best_effort: {gap: true, share: 20%}  # every port keeps this much for PTP, ARP and the rest
link_defaults: {rate: 100Mbps, propagation: 1us, processing: 80us}

radios:
  private-5g:
    uplink: {histogram: uplink.csv, unit: us}
    downlink:
      - {size: 64, min: 350us, max: 600us}
      - {size: 1500, min: 550us, max: 900us}

nodes:
  - {name: sw1, type: bridge}
  - {name: sw2, type: bridge}
  - {name: sw3, type: bridge}
  - {name: sw4, type: bridge}
  - {name: ap, type: wireless-bridge}
  - {name: plc, type: station}
  - {name: robot1, type: station}
  - {name: robot2, type: station}
  - {name: camera, type: station}
  - {name: agv1, type: wireless-station}
  - {name: agv2, type: wireless-station}
  - {name: agv3, type: wireless-station}

links:
  - {a: sw1/swp0, b: sw2/swp1, rate: 1Gbps}
  - {a: sw2/swp0, b: sw3/swp1, rate: 1Gbps}
  - {a: sw3/swp0, b: sw4/swp1, rate: 1Gbps}
  - {a: sw4/swp0, b: sw1/swp1, rate: 1Gbps}
  - {a: plc/eth0, b: sw1/swp2}
  - {a: robot1/eth0, b: sw2/swp2}
  - {a: robot2/eth0, b: sw3/swp2}
  - {a: camera/eth0, b: sw4/swp2}
  - {a: ap/eth0, b: sw4/swp3}
  - {a: agv1/wlan0, b: ap/wlan0, radio: private-5g}
  - {a: agv2/wlan0, b: ap/wlan0, radio: private-5g}
  - {a: agv3/wlan0, b: ap/wlan0, radio: private-5g}

streams: streams.csv
