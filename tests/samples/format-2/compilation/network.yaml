# Its bundles use every field of format 2. Later releases must read them as they are.
format: 1
name: sample
occupancy: wire
guard: 2us
waiting: true
best_effort: {gap: true, max_wait: 900us}
link_defaults: {rate: 1Gbps, propagation: 100ns, processing: 2us}
radios:
  cell:
    capacity: 50Mbps
    tunnel_overhead: 36
    uplink: {min: 1ms, max: 4ms}
    downlink: {min: 1ms, max: 3ms}
nodes:
  - {name: plc, type: station}
  - {name: sensor, type: station, device: none}
  - {name: sw1, type: bridge}
  - {name: sw2, type: bridge, device: felix}
  - {name: ap, type: wireless-bridge, mac: "02:00:00:00:00:01"}
  - {name: router, type: mobile-bridge, mac: "02:00:00:00:00:02"}
  - {name: drive, type: station}
links:
  - {a: plc, b: sw1}
  - {a: sensor, b: sw1}
  - {a: sw1, b: sw2}
  - {a: sw2, b: ap}
  - {a: sw1, b: ap}
  - {a: router, b: ap, radio: cell}
  - {a: drive, b: router}
streams:
  - {name: samples, talker: sensor, listener: plc, period: 1500Hz, size: 126, min_size: 80,
     timing: free}
  - {name: pose, talker: drive, listener: plc, period: 2ms, size: 96, max_transit: 6ms, redundancy: 2}
  - {name: udp, talker: plc, listener: ap, period: 2ms, size: 200, path: plc sw1 sw2 ap,
     dst_mac: "02:00:00:00:00:09", vlan: 0, pcp: 0, src_mac: "02:00:00:00:00:08",
     ethertype: "0x0800", src_ip: 192.0.2.1, dst_ip: 192.0.2.2, protocol: udp, src_port: 1000,
     dst_port: 4840}
