topology:
  name: format 1
  nodes: [{name: Malmö, latitude: 55.6, longitude: 13.0}, "NO", "007", O'Hare]
  links:
    - [Malmö, "NO", 160]
    - ["NO", "007", 80]
    - ["007", O'Hare, 100]
    - {a: O'Hare, b: Malmö, km: 240, fibers: 2, spans: [{km: 100}, {km: 140, loss_db_per_km: 0.18}]}
seed: 5
reach: {hops: 3, km: 2000, loss_db: 400, rate: [100G, 400G]}
optics: {wavelengths: 2, fibers: 1, conversion: none, spacing_ghz: 50}
routing: {protocol: ti-lsa, weights: km, avoid_full: true, k: 2}
lazy: {policy: exponential, threshold: 1, skip_repeats: true}
signaling: {flagging: af, levels: 2, expiry: 10ms, hold: 10us, assignment: first-fit, retries: 1, restore: true, refresh: 30s}
timers: {hello: 1s, dead_hellos: 3, parse: 1ms, flood: 0s, retransmit: 100ms}
channel: {delay: fiber, jitter: 100us, loss: 0.01, duplicate: 0.01, processing: 10us}
plant: {span_km: 80, node_penalty_db: 0.5, links: [{a: "NO", b: "007", fiber: NZDSF}]}
minilab: {period: 1s, threshold: {osnr_db: 0.5}, noise: {osnr_db: 0.1}}
traffic: {holding: 20ms, requests: 10, warmup: 2, demands: [["007", Malmö, 3]]}
log: events
script:
  - wait 1s
  - connect Malmö 007 as=video rate=100G
  - expect video up
  - link-down NO 007 silent
  - expect video restored
  - perf Malmö NO loss=+3dB over=2s
  - expect converged within 3s
  - node-down NO
  - node-up NO
  - release video
