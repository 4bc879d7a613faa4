topology:
  name: nsfnet
  nodes:
    - {name: Palo-Alto, latitude: 37.25, longitude: -122.07}
    - {name: San-Diego, latitude: 32.42, longitude: -117.08}
    - {name: Salt-Lake-City, latitude: 40.39, longitude: -111.55}
    - {name: Seattle, latitude: 47.33, longitude: -122.24}
    - {name: Houston, latitude: 29.45, longitude: -95.21}
    - {name: Boulder, latitude: 40.0, longitude: -105.16}
    - {name: Lincoln, latitude: 40.47, longitude: -96.42}
    - {name: Washington, latitude: 38.52, longitude: -77.02}
    - {name: Princeton, latitude: 40.21, longitude: -74.39}
    - {name: Ithaca, latitude: 42.26, longitude: -76.3}
    - {name: Atlanta, latitude: 33.44, longitude: -84.23}
    - {name: Pittsburgh, latitude: 40.26, longitude: -79.58}
    - {name: Urbana-Champaign, latitude: 40.06, longitude: -88.14}
    - {name: Ann-Arbor, latitude: 42.16, longitude: -83.43}
  links:
    - {a: Palo-Alto, b: San-Diego, km: 704.0, fibers: 1}
    - {a: Palo-Alto, b: Salt-Lake-City, km: 975.0, fibers: 1}
    - {a: Palo-Alto, b: Seattle, km: 1121.0, fibers: 1}
    - {a: San-Diego, b: Houston, km: 2109.0, fibers: 1}
    - {a: San-Diego, b: Seattle, km: 1715.0, fibers: 1}
    - {a: Boulder, b: Lincoln, km: 744.0, fibers: 1}
    - {a: Boulder, b: Houston, km: 1483.0, fibers: 1}
    - {a: Boulder, b: Salt-Lake-City, km: 545.0, fibers: 1}
    - {a: Washington, b: Princeton, km: 294.0, fibers: 1}
    - {a: Washington, b: Ithaca, km: 420.0, fibers: 1}
    - {a: Washington, b: Houston, km: 1952.0, fibers: 1}
    - {a: Atlanta, b: Pittsburgh, km: 864.0, fibers: 1}
    - {a: Atlanta, b: Houston, km: 1132.0, fibers: 1}
    - {a: Urbana-Champaign, b: Lincoln, km: 704.0, fibers: 1}
    - {a: Urbana-Champaign, b: Pittsburgh, km: 728.0, fibers: 1}
    - {a: Urbana-Champaign, b: Seattle, km: 2834.0, fibers: 1}
    - {a: Ann-Arbor, b: Princeton, km: 787.0, fibers: 1}
    - {a: Ann-Arbor, b: Ithaca, km: 587.0, fibers: 1}
    - {a: Ann-Arbor, b: Salt-Lake-City, km: 2348.0, fibers: 1}
    - {a: Princeton, b: Pittsburgh, km: 441.0, fibers: 1}
    - {a: Ithaca, b: Pittsburgh, km: 353.0, fibers: 1}
  warnings: []
reach:
  hops: 3
