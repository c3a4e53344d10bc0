# Alert rules to start from, for the metrics of `gatewright-agent status --prometheus`.
groups:
  - name: gatewright
    rules:
      - alert: GatewrightStreamDropped
        expr: gatewright_stream_state{state="dropping"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} drops {{ $labels.stream }} at {{ $labels.interface }}"
      - alert: GatewrightPortNotInOrder
        expr: gatewright_port_in_order == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.interface }} of {{ $labels.instance }} differs from its bundle"
      - alert: GatewrightRedundancyLost
        expr: gatewright_stream_state{state="member-silent"} == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} no longer reaches {{ $labels.instance }} by {{ $labels.interface }}"
      # A stream that has never flowed raises nothing. Leave out sporadic ones by name.
      - alert: GatewrightStreamStopped
        expr: >
          gatewright_stream_state{state="silent"} == 1
          and on (instance, stream, interface, direction)
          gatewright_stream_frames_total{verdict="passed"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} has stopped at {{ $labels.instance }}"
      - alert: GatewrightNoBundle
        expr: gatewright_bundle_applied == 0 or gatewright_daemon_running == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no bundle, or no daemon to repair its gates"
