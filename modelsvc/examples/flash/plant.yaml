format: 1
name: Flash with preheating
description: >-
  A liquid of propane, butane and pentane is heated and flashed, and the liquid product preheats the feed. The process
  of Lid 2007, 2.5. Its readings are simulated: they are the thesis's own, from table 2.4.
profit_unit: $/s

# Published, from the tables of the `chemicals` package: Antoine constants (Poling's) and heats of vaporization
# (CRC). Vapor heat capacities are lines through the TRC correlations. Liquid heat capacities are fitted to table 2.4.
components:
  propane:
    molar_mass: 44.097
    vapor_heat_capacity: [15.64, 195.09]
    liquid_heat_capacity: 116.8
    vaporization_enthalpy: 14.79
    antoine: [3.9846, 803.997, -26.11] # the first is fitted: 3.92828 is published for temperatures under 248 K
  butane:
    molar_mass: 58.123
    vapor_heat_capacity: [24.14, 250.31]
    liquid_heat_capacity: 152.4
    vaporization_enthalpy: 21.02
    antoine: [3.93266, 935.773, -34.361]
  pentane:
    molar_mass: 72.15
    vapor_heat_capacity: [27.02, 312.93]
    liquid_heat_capacity: 155.9
    vaporization_enthalpy: 26.43
    antoine: [3.97786, 1064.84, -41.136]

streams:
  S1: {kind: liquid, description: Feed}
  S2: {kind: liquid, description: Preheated feed}
  S3: {kind: liquid, description: Heated feed}
  S4: {kind: vapor, description: Vapor product}
  S5: {kind: liquid, description: Drum liquid}
  S6: {kind: liquid, description: Liquid product}

# The area is derived from the temperatures and coefficients of table 2.4. As in the thesis, U has no prior.
equipment:
  HX: {type: exchanger, cold_in: S1, cold_out: S2, hot_in: S5, hot_out: S6, area: 500, description: Feed preheater}
  HT: {type: heater, in: S2, out: S3, description: Heater}
  FL: {type: flash, in: S3, out: [S4, S5], description: Flash drum}

# The thesis takes the feed as known but does not print it. This one is fitted to its reconciled and optimal columns.
# It is a narrow prior, and not fixed, so that the design case can use another.
variables:
  S1.x.propane: {prior: {value: 0.2988, sigma: 0.001}}
  S1.x.butane: {prior: {value: 0.2835, sigma: 0.001}}

# Published: table 2.4.
tags:
  F1: {variable: S1.F, sigma: 0.025, description: Feed flow}
  T1: {variable: S1.T, sigma: 0.25, description: Feed temperature}
  T2: {variable: S2.T, sigma: 0.25, description: Preheater outlet temperature}
  T3: {variable: S3.T, sigma: 0.25, description: Heater outlet temperature}
  F4: {variable: S4.F, sigma: 0.025, description: Vapor product flow}
  P4: {variable: S4.P, sigma: 0.5, description: Drum pressure}
  T5: {variable: S5.T, sigma: 0.25, description: Drum temperature}
  X6: {variable: S6.x.propane, sigma: 0.005, description: Propane in the liquid product}
  F6: {variable: S6.F, sigma: 0.025, description: Liquid product flow}
  T6: {variable: S6.T, sigma: 0.25, description: Liquid product temperature}

# The simulation column of table 2.4. Its feed is fitted, and is lighter than that of the other columns.
design:
  S1.F: 0.25
  S1.T: 280
  S1.x.propane: 0.3548
  S1.x.butane: 0.2725
  S3.T: 480
  S4.P: 31.5
  HX.U: 15

hold: [S1.T, S1.x.propane, S1.x.butane, HX.U]
setpoints: [S1.F, S3.T, S4.P]

# Published, as are the prices.
limits:
  S1.F: {max: 0.3}
  S3.T: {max: 485}
  S4.P: {min: 28, max: 40}
  S6.x.propane: {max: 0.2}
  HT.duty: {max: 5500}

scenarios:
  most-profit:
    description: The liquid is worth twice the feed and the vapor half, so boil off only what the propane limit needs.
    prices: {S1.F: -100, S4.F: 50, S6.F: 200, HT.duty: -0.001}

# Our own choice, as are the targets.
key_figures:
  profit: {scenario: most-profit}
  liquid_yield: {expression: 100*S6.F/S1.F, unit: '%', description: Liquid yield, target: {min: 40}}
  specific_heat: {expression: HT.duty/(1000*S1.F), unit: MJ/kmol, description: Heat for each kmol of feed}
