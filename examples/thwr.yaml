# THWR on 40 nodes: four islands joined by opaque routers, with traffic between edge routers.
# For its flat baseline, add: --set routing.protocol=sa-lsa --set routing.opaque=all
topology: random:40
reach: {hops: 6}
optics: {wavelengths: 10, conversion: full}
routing: {protocol: thwr, areas: 4, weights: thwr, rtri: 2s, avoid_full: false}
lazy: {policy: relative, share: 0.3}
signaling: {assignment: first-fit}
traffic: {erlangs_per_node: 3, holding: 1s, requests: 100}
