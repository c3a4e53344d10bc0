"""A small network for the tests of the readers to vary."""

from programs import gatewright

NETWORK = """\
format: 1
name: zelle-süd
link_defaults: {rate: 100Mbps, processing: 10µs}
radios:
  cell:
    uplink: {histogram: delays.csv, unit: ms, upper: 99}
    downlink: [{size: 32, min: 560us, max: 990us}, {size: 1420, min: 840us, max: 1270us}]
nodes:
  - {name: plc, type: station}
  - {name: prüfer, type: station}
  - {name: sw1, type: bridge}
  - {name: ap1, type: wireless-bridge}
  - {name: agv1, type: wireless-station}
links:
  - {a: plc, b: sw1/swp0}
  - {a: prüfer, b: sw1}
  - {a: sw1, b: ap1}
  - {a: agv1, b: ap1, radio: cell}
streams: streams.csv
"""

STREAMS = """\
name,talker,listener,period,size,max_latency,gamma
pose,agv1,plc,4ms,64,2.5ms,0.5
größe,plc,agv1 prüfer,8ms,1420,,
bild,prüfer,plc,500us,1500,0.45ms,
"""

DELAYS = "0.5\t1200\n0.75\t300\n1.125\t5\n2\t0\n"


def write_cell(folder, network=NETWORK, streams=STREAMS, delays=DELAYS):
    """Writes the three files, each given as text or bytes, and returns the network's path."""
    files = {"network.yaml": network, "streams.csv": streams, "delays.csv": delays}
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "network.yaml"


def compiled(folder, **files):
    """Every file of the output, and the messages."""
    done = gatewright("compile", write_cell(folder, **files), "-o", folder / "out")
    paths = [path for path in (folder / "out").rglob("*") if path.is_file()]
    return {path.name: path.read_bytes() for path in paths}, done.stderr


def refusal(folder, **files):
    """The messages with which the files are refused."""
    done = gatewright("compile", write_cell(folder, **files), "-o", folder / "out", status=2)
    assert not (folder / "out").exists()
    return done.stderr
