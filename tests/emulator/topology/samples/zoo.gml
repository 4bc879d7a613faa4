Creator "a [drawing] tool"
graph [
  label "Coast"
  node [ id 0 label "Malm&#246;" Longitude 13.0 Latitude 55.6 ]
  node [ id 1 label "Port, [North" Longitude 13.0 Latitude 56.6 ]
  node [ id 2 label "None" hyperedge 1 ]
  node [ id 3 label "None" hyperedge 1 ]
  node [ id 4 label "" ]
  edge [ source 0 target 1 id "e1" ]
  edge [ source 1 target 0 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 3 dist 42.5 ]
  edge [ source 3 target 3 ]
]
