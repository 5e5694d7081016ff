format: 1
level: 1
mode: SR
length: 50 m
antenna: 4 m
max_speed: 120 km/h
brake_position: passenger P
brake_percentage: 130
rotating_mass: 4 %
traction_cut_off: 2 s
service_brake_command: no
national: {Q_NVINHSMICPERM: yes, Kv: 0.97, Kr: 1, Kt: 1}
