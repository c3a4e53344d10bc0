# A vehicle's own network behind a 5G router. The radio's delay is longer than the streams' period,
# so some 50 frames are in the air at once, and they overtake each other.
#
#   front ─┐                      ┌─ control
#          ├─ router ··· gateway ─┤
#    rear ─┘                      └─ logger
format: 1
name: vehicle
occupancy: wire
guard: 80us                           # wide, because the lab's nodes share one processor
best_effort: {gap: true, share: 10%}
link_defaults: {rate: 100Mbps, propagation: 1us, processing: 60us}

radios:
  mid-band:
    capacity: 50Mbps                  # the load up to which these delays hold
    uplink: {histogram: delays.csv, unit: ms}
    downlink: {histogram: delays.csv, unit: ms}

nodes:
  - {name: front, type: station}
  - {name: rear, type: station}
  - {name: router, type: mobile-bridge, mac: "02:00:00:00:05:01"}
  - {name: gateway, type: wireless-bridge, mac: "02:00:00:00:05:02"}
  - {name: control, type: station}
  - {name: logger, type: station}

links:
  - {a: front/eth0, b: router/lan0}
  - {a: rear/eth0, b: router/lan1}
  - {a: router/tsn0, b: gateway/tsn0, radio: mid-band}
  - {a: control/eth0, b: gateway/swp0}
  - {a: logger/eth0, b: gateway/swp1}

streams: streams.csv
