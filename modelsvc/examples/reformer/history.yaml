description: >-
  Three simulated weeks. The catalyst decays, fastest in the first reactor. The vapor product meter reads high
  throughout, a thermocouple drifts, and a cut in feed upsets the unit for some hours.
start: 2026-03-02T00:00:00Z
length: 21d
seed: 2008

wander:
  - {variables: [feed_flow, recycle_flow], percent: 3, memory: 1d}
  - {variables: [S1.x.P, S1.x.N], sigma: 0.008, memory: 2d}
  - {variables: [S1.T], sigma: 2, memory: 12h}
  - {variables: [S5.T, S16.T, S27.T, S38.T], together: true, sigma: 2, memory: 1d}
  - {variables: [S5.T, S16.T, S27.T, S38.T], sigma: 0.7, memory: 4h}
  - {variables: [S51.P], sigma: 0.05, memory: 6h}

changes:
  - {variable: R1.activity, by: -0.35, gradual: true, description: Catalyst decay}
  - {variable: R2.activity, by: -0.2, gradual: true, description: Catalyst decay}
  - {variable: R3.activity, by: -0.15, gradual: true, description: Catalyst decay}
  - {variable: R4.activity, by: -0.15, gradual: true, description: Catalyst decay}
  - variable: feed_flow
    by: -25
    start: 224h
    end: 234h
    lags: {FI-52: 2h, FI-53: 1h, TI-4: 2h, TI-15: 2h, TI-26: 2h, TI-37: 2h, TI-48: 2h, TI-50: 2h, AI-52: 3h}
    description: A feed pump trips, and what lies downstream follows with a lag

faults:
  - {tag: FI-53, kind: biased, size: 2, description: A steady bias of two sigmas}
  - {tag: TI-50, kind: drifting, size: -20, start: 8d, description: The thermocouple ages}
