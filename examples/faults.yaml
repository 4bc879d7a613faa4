# The TI-LSA paper's protocol on a channel that loses, duplicates and reorders, with faults that overlap.
topology: nsfnet
reach: {hops: 3, km: 4000}
routing: {protocol: ti-lsa}
timers: {hello: 200ms, dead_hellos: 6}
channel: {loss: 0.02, duplicate: 0.02, jitter: 2ms}
script:
  - link-down Boulder Lincoln silent
  - expect converged within 2s
  - node-down Houston
  - perf Ithaca Pittsburgh loss=+6dB
  - wait 10ms
  - link-up Boulder Lincoln
  - node-up Houston
  - wait converged
