name: Own
nodes:
  - NO
  - {name: 007, latitude: 55.6, longitude: 13, x: 1, y: 2}
  - {name: 1.10, latitude: 56.6, longitude: 13}
  - "=SUM(A1) <b> & \"Co\", 'x'"
  - "# alone"
links:
  - [NO, 007, 80]
  - {a: 007, b: 1.10, fibers: 2}
  - a: NO
    b: "=SUM(A1) <b> & \"Co\", 'x'"
    spans: [40, {km: 30, loss_db_per_km: 0.25, amplified: false}]
