topology: line:4
routing: {protocol: ason, areas: {west: {a: [N1], b: [N2]}, east: [N3, N4]}, aggregation: las, algorithm: alg3}
log: summary
script: [connect N1 N4 as=x, expect x up]
