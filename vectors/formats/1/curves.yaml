# A gamma train with round figures, so that its curves can be worked out by hand.
format: 1
train:
  length: 200 m
  max_speed: 144 km/h
  rotating_mass: 9 %
  brake_position: passenger P
  brake_tables:
    - emergency: {0 km/h: 1.25 m/s2, 72 km/h: 1 m/s2}
      service: 0.5 m/s2
      emergency_build_up: 2 s
      service_build_up: 3 s
      Kdry: 0.8
      Kwet: 1
gradients: [{from: 0 m, slope: 0 permille}, {from: 1000 m, slope: -10 permille}]
target: {at: 5000 m, supervised_location: 5100 m, release_speed: 20 km/h}
speeds: [72 km/h, 144 km/h]
