{"one": {"sources": ["n1"], "destinations": ["n2"], "cycle_time_ns": 500000, "frame_size_b": 200,
         "max_latency_ns": 90000, "deadline_ns": null, "redundancy": 1,
         "route": [["n1", "n0", "e0"], ["n0", "n2", "e3"]]},
 "two": {"sources": ["n2"], "destinations": ["n1", "n3"], "cycle_time_ns": 1000000,
         "frame_size_b": 1000, "max_latency_ns": null}}
