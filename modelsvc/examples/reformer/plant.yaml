format: 1
name: Naphtha reformer
description: >-
  The catalytic reformer of the Mongstad refinery, after Lid and Skogestad 2008. The paper's data set 12 is real, and any
  history is simulated. The paper prints no rate constants, areas or octane correlation, so those are fitted to its tables.
profit_unit: $/h

# Vapor heat capacities are fitted to the TRC correlations. Liquid heat capacities and heats of vaporization are
# round figures. The formation enthalpy of N is fitted to the paper.
components:
  H:
    description: hydrogen
    molar_mass: 2.016
    vapor_heat_capacity: [25.271, 20.869, -36.07, 20.948]
    liquid_heat_capacity: 29
    formation_enthalpy: 0
    vaporization_enthalpy: 0
    antoine: [3.54314, 99.395, 7.726]
  G:
    description: gas, as ethane, propane and butane in equal parts
    molar_mass: 44.097
    vapor_heat_capacity: [9.133, 234.496, -36.54, -35.447]
    liquid_heat_capacity: 125
    formation_enthalpy: -104.673
    vaporization_enthalpy: 13.65
    antoine: [[3.95405, 663.72, -16.469], [3.92828, 803.997, -26.11], [3.93266, 935.773, -34.361]]
  P:
    description: paraffins, as heptane
    molar_mass: 100.205
    vapor_heat_capacity: [6.949, 581.997, -154.639, -61.17]
    liquid_heat_capacity: 240
    formation_enthalpy: -187.34
    vaporization_enthalpy: 36.57
    antoine: [4.02023, 1263.909, -56.718]
  N:
    description: naphthenes, as cycloheptane
    molar_mass: 98.189
    vapor_heat_capacity: [-52.663, 705.319, -284.652, -8.565]
    liquid_heat_capacity: 200
    formation_enthalpy: -188.9
    vaporization_enthalpy: 38.5
    antoine: [3.9633, 1322.22, -57.853]
  A:
    description: aromatics, as toluene
    molar_mass: 92.141
    vapor_heat_capacity: [-34.078, 547.194, -296.996, 41.068]
    liquid_heat_capacity: 170
    formation_enthalpy: 50.41
    vaporization_enthalpy: 38.01
    antoine: [4.05043, 1327.62, -55.525]

# The forms are those of Smith 1959, with fitted factors. The paper's cracking reactions give 2 G, which loses mass.
kinetics:
  reforming:
    rate_unit: kmol/(h kg)
    pressure_unit: atm
    let:
      rankine: 1.8*T
      cracking: 0.219*exp(42.97 - 62300/rankine)
    reactions:
      naphthenes to aromatics:
        equation: N = A + 3 H
        rate: 3.73*exp(23.21 - 34750/rankine)*(p.N - p.A*p.H^3/exp(46.06 - 46045/rankine))
      naphthenes to paraffins:
        equation: N + H = P
        rate: 19.3*exp(35.98 - 59600/rankine)*(p.N*p.H - p.P/exp(8000/rankine - 8.06))
      naphthene cracking:
        equation: N + 7/3 H -> 7/3 G
        rate: cracking*x.N
      paraffin cracking:
        equation: P + 4/3 H -> 7/3 G
        rate: cracking*x.P

streams:
  S1: {kind: liquid, description: Feed}
  S2: {kind: vapor, description: Mixed feed vapor}
  S3: {kind: liquid, description: Mixed feed liquid}
  S4: {kind: vapor, description: Preheated feed}
  S5: {kind: vapor, description: R1 inlet}
  S15: {kind: vapor, description: R1 outlet}
  S16: {kind: vapor, description: R2 inlet}
  S26: {kind: vapor, description: R2 outlet}
  S27: {kind: vapor, description: R3 inlet}
  S37: {kind: vapor, description: R3 outlet}
  S38: {kind: vapor, description: R4 inlet}
  S48: {kind: vapor, description: R4 outlet}
  S49: {kind: vapor, description: Cooled effluent vapor}
  S50: {kind: liquid, description: Cooled effluent liquid}
  S51: {kind: vapor, description: Separator gas}
  S52: {kind: liquid, description: Reformate}
  S53: {kind: vapor, description: Vapor product}
  S54: {kind: vapor, description: Compressor suction}
  S55: {kind: vapor, description: Recycle gas}

# Areas, catalyst loads and resistances are fitted. The priors and their drifts are our own choice.
equipment:
  M1: {type: mixer, in: [S1, S55], out: [S2, S3], description: Feed mixer}
  E1:
    type: exchanger
    description: Feed/effluent exchanger
    cold_in: [S2, S3]
    cold_out: S4
    hot_in: S48
    hot_out: [S49, S50]
    area: 4600
    U: {value: 560, sigma: 100, drift: 0.5%/d}
  H1: {type: heater, in: S4, out: S5, resistance: 1.12e-3}
  R1: &reactor
    type: reactor
    in: S5
    out: S15
    kinetics: reforming
    catalyst: 4285.7
    tanks: 10
    resistance: 4.48e-4
    activity: {value: 1, sigma: 0.3, drift: 2%/d}
  H2: {type: heater, in: S15, out: S16, resistance: 1.12e-3}
  R2: {<<: *reactor, in: S16, out: S26, catalyst: 4285.7}
  H3: {type: heater, in: S26, out: S27, resistance: 1.12e-3}
  R3: {<<: *reactor, in: S27, out: S37, catalyst: 8571.4}
  H4: {type: heater, in: S37, out: S38, resistance: 1.12e-3}
  R4: {<<: *reactor, in: S38, out: S48, catalyst: 12857.2}
  E2:
    type: flash
    description: Water cooler and separator
    in: [S49, S50]
    out: [S51, S52]
    cooler: {area: 2000, U: {value: 200, sigma: 50, drift: 0.5%/d}, water_flow: 5, water_in: 288}
  X1: {type: splitter, in: S51, out: [S53, S54], description: Recycle split}
  C1: {type: compressor, in: S54, out: S55, description: Recycle compressor}

variables:
  S1.x.H: {fixed: 0}
  S1.x.G: {fixed: 0}
  feed_flow: {unit: t/h, min: 0, description: Feed}
  reformate_flow: {unit: t/h, min: 0, description: Reformate}
  vapor_flow: {unit: t/h, min: 0, description: Vapor product}
  hydrogen_flow: {unit: t/h, description: Hydrogen product}
  gas_flow: {unit: t/h, description: Gas product}
  recycle_flow: {unit: t/h, min: 0, description: Recycle gas}
  energy_use: {unit: kW, description: Fuel and power}
  RON: {description: Reformate octane number}
  H2_HC: {description: Hydrogen to hydrocarbon ratio}

equations:
  feed: feed_flow = S1.mass_flow
  reformate: reformate_flow = S52.mass_flow
  vapor: vapor_flow = S53.mass_flow
  hydrogen: hydrogen_flow = S53.mass_flow.H
  gas: gas_flow = vapor_flow - hydrogen_flow
  recycle: recycle_flow = S55.mass_flow
  energy: energy_use = H1.duty + H2.duty + H3.duty + H4.duty + C1.power
  octane: RON = 59.8 + 56.0*S52.x.A # fitted
  hydrogen ratio: H2_HC*(S4.x.P + S4.x.N + S4.x.A) = S4.x.H

# Sigmas: table 5 of the paper. That of AI-54 is wide to allow for the simple model of the separator.
# The key tags for steady state are our own choice, and may span eight sigmas.
tags:
  AI-1P: {variable: S1.x.P, sigma: 0.01, description: Feed paraffins}
  AI-1N: {variable: S1.x.N, sigma: 0.01, description: Feed naphthenes}
  AI-1A: {variable: S1.x.A, sigma: 0.01, description: Feed aromatics}
  TI-1: {variable: S1.T, sigma: 3, description: Feed temperature}
  TI-2: {variable: S2.T, sigma: 3, description: E1 cold inlet}
  TI-4: {variable: S4.T, sigma: 3, description: E1 cold outlet}
  TI-5: {variable: S5.T, sigma: 3, description: R1 inlet}
  TI-15: {variable: S15.T, sigma: 3, description: R1 outlet}
  TI-16: {variable: S16.T, sigma: 3, description: R2 inlet}
  TI-26: {variable: S26.T, sigma: 3, steady_within: 24, description: R2 outlet}
  TI-27: {variable: S27.T, sigma: 3, description: R3 inlet}
  TI-37: {variable: S37.T, sigma: 3, description: R3 outlet}
  TI-38: {variable: S38.T, sigma: 3, description: R4 inlet}
  TI-48: {variable: S48.T, sigma: 3, description: R4 outlet}
  TI-50: {variable: S50.T, sigma: 3, description: E1 hot outlet}
  PI-51: {variable: S51.P, sigma: 0.2, steady_within: 1.6, description: Separator pressure}
  TI-52: {variable: S52.T, sigma: 3, description: Separator temperature}
  AI-54: {variable: S54.x.H, sigma: 0.1, description: Recycle gas hydrogen}
  TI-54: {variable: S54.T, sigma: 3, description: Compressor suction temperature}
  TI-55: {variable: S55.T, sigma: 3, description: Compressor discharge temperature}
  PI-55: {variable: S55.P, sigma: 0.2, description: Compressor discharge pressure}
  AI-52: {variable: RON, sigma: 1, description: Reformate octane number}
  FI-1: {variable: feed_flow, sigma: 3, steady_within: 24, description: Feed flow}
  FI-55: {variable: recycle_flow, sigma: 1, description: Recycle gas flow}
  FI-53: {variable: vapor_flow, sigma: 1, description: Vapor product flow}
  FI-52: {variable: reformate_flow, sigma: 3, steady_within: 24, description: Reformate flow}

# Assumed: about half of the lowest feed in the paper's data.
running: {FI-1: {min: 40}}

# Table 3 of the paper.
design:
  feed_flow: 85
  S1.T: 358
  S1.x.P: 0.32
  S1.x.N: 0.56
  S5.T: 790
  S16.T: 790
  S27.T: 790
  S38.T: 790
  recycle_flow: 8
  S51.P: 7.9
  R1.activity: 1
  R2.activity: 1
  R3.activity: 1
  R4.activity: 1
  E1.U: 560
  E2.U: 200
  C1.efficiency: 0.75

hold: [S1.T, S1.x.P, S1.x.N, R1.activity, R2.activity, R3.activity, R4.activity, E1.U, E2.U, C1.efficiency]
setpoints: [feed_flow, S5.T, S16.T, S27.T, S38.T, recycle_flow, S51.P]

# Table 8 of the paper. It has no limit on the compressor, which an optimizer would then run as a heater.
limits:
  RON: {min: 103}
  hydrogen_flow: {min: 3.5}
  H2_HC: {min: 3}
  S5.T: {max: 810}
  S16.T: {max: 810}
  S27.T: {max: 810}
  S38.T: {max: 810}
  H1.duty: {max: 9500}
  H2.duty: {max: 13000}
  H3.duty: {max: 13000}
  H4.duty: {max: 10000}
  C1.power: {max: 1000}
  S51.P: {min: 8, max: 10}

# Table 7 of the paper, except for energy: it prints 0.0015 $/kWh, but its profits imply 0.0107.
scenarios:
  max-throughput:
    description: Reformate is dear, so run as much feed as the plant can take.
    prices: {reformate_flow: 100, feed_flow: -60, gas_flow: 50, hydrogen_flow: 0, energy_use: -0.0107}
  min-hydrogen:
    description: Reformate is cheap, so run only for the hydrogen that the refinery needs.
    prices: {reformate_flow: 65, feed_flow: -60, gas_flow: 50, hydrogen_flow: 0, energy_use: -0.0107}

# Our own choice, as are the targets.
key_figures:
  profit: {scenario: max-throughput}
  reformate_yield: {expression: 100*reformate_flow/feed_flow, unit: '%', description: Reformate yield, target: {min: 94}}
  RON: {target: {min: 103}}
  specific_energy:
    {expression: energy_use/feed_flow, unit: kWh/t, description: Energy for each tonne of feed, target: {max: 520}}
