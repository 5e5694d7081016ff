"""The figures of interface C and the air gap, from SUBSET-036 v4.0.0."""

BIT_RATE = 564_480  # 5.3.2.3.2.4
BIT = 1 / BIT_RATE
RATE_WINDOW = 1500  # bits over which the mean rate is taken
RATE_TOLERANCE_PPM = 200  # on interface C, 5.3.2.3.2.5
AIR_RATE_TOLERANCE = 0.025  # 5.2.2.2.3

SHORTEST_STRING = 75  # 4.3.3
LONGEST_STRING = 128
LONGEST_RUN = 8  # equal bits within a telegram, A1.1.2

C1_PEAK = 8.0  # volts: the middle of 14 to 18 V peak to peak, 5.3.2.3.2.1
C6_PEAK = 11.0  # 5.3.3.2.2
C6_FREQUENCY = 8820
C6_TOLERANCE = 100

CENTRE = 7.5 * BIT_RATE  # 5.2.2.2.2: a 0 is about 7 periods and a 1 about 8
CENTRE_TOLERANCE = 175e3
DEVIATION = BIT_RATE / 2
