# yaml-language-server: $schema=schemas/train.json
# The train of level-1-run.yaml, for `balise trace run.csv --train train.yaml`.
format: 1
level: 0
length: 200 m
antenna: 8 m
max_speed: 160 km/h
brake_position: passenger P
brake_percentage: 135
