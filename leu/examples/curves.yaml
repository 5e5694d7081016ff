# yaml-language-server: $schema=schemas/curves.json
# balise curves curves.yaml --plot curves.png
format: 1
train:
  length: 400 m
  antenna: 8 m
  max_speed: 140 km/h
  brake_position: passenger P
  brake_percentage: 120
gradients:  # each holds up to the next; uphill is positive
  - {from: 0 m, slope: 0 permille}
  - {from: 2200 m, slope: -8 permille}
target:  # or a speed, as in {at: 3000 m, speed: 40 km/h}
  at: 3000 m
  supervised_location: 3200 m
  release_speed: calculated
  last_group: 2500 m
  accuracy: 2 m
