"""Unchanged UDP programs in the lab, which all send to the station `plc`."""

from agent_lab import FUNCTIONS

# What the lab gives the first interface of the first link.
PLC_MAC, PLC_ADDRESS = "02:1a:b0:00:00:00", "10.0.0.1"

UDP_FUNCTIONS = FUNCTIONS + f"""
# resolve NODE...: they know their listener's address from now on, as they would after a while.
resolve() {{
    for node; do on "$node" ping -q -c 1 -W 1 {PLC_ADDRESS} >/dev/null; done
}}
# listen PATIENCE PORT...: what arrives on each port is counted in a step of that name.
listen() {{
    patience=$1; shift
    for port; do
        awaited plc chrt -f 45 labtool udp-receive {PLC_ADDRESS} --port "$port" \\
            --patience "$patience" >"/results/$port.out"
        echo 0 >"/results/$port.status"; : >"/results/$port.err"
    done
    sleep 0.03
}}
# program NODE PORT PERIOD COUNT: sends on a timer of its own.
program() {{
    awaited "$1" chrt -f 40 labtool udp-send {PLC_ADDRESS} --port "$2" --period "$3" --count "$4"
}}
"""


def udp_stream(name, talker, port, timing, period_ns, bound_ns):
    return {"name": name, "talker": talker, "listener": "plc", "period": f"{period_ns}ns",
            "size": 96, "timing": timing, "max_latency": f"{bound_ns}ns", "dst_mac": PLC_MAC,
            "vlan": 0, "pcp": 0, "protocol": "udp", "dst_ip": PLC_ADDRESS, "dst_port": port}
