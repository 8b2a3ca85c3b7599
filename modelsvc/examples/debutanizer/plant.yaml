format: 1
name: Debutanizer
description: >-
  A made-up column of 40 stages that splits natural gas liquids into LPG and naphtha, with Peng-Robinson properties. Its
  sizes, instruments, limits and prices are invented. Its readings are simulated: the design case with noise, and FI-3
  12 t/h high.
profit_unit: $/h
properties: peng-robinson

# Published, from the tables of the `chemicals` package: critical constants, acentric factors and Poling's heat
# capacities. Nothing reacts, so the enthalpies of formation are left out. Every interaction coefficient is zero.
components:
  propane:
    molar_mass: 44.0956
    critical_temperature: 369.89
    critical_pressure: 42.512
    acentric_factor: 0.1521
    vapor_heat_capacity: [31.9857, 42.6615, 499.782, -656.261, 256.002]
  butane:
    molar_mass: 58.1222
    critical_temperature: 425.125
    critical_pressure: 37.96
    acentric_factor: 0.201
    vapor_heat_capacity: [46.1203, 46.0289, 669.896, -878.922, 343.72]
  pentane:
    molar_mass: 72.1488
    critical_temperature: 469.7
    critical_pressure: 33.675
    acentric_factor: 0.251
    vapor_heat_capacity: [62.8075, -3.05972, 984.931, -1242.1, 478.331]
  hexane:
    molar_mass: 86.1754
    critical_temperature: 507.82
    critical_pressure: 30.441
    acentric_factor: 0.3
    vapor_heat_capacity: [73.425, -1.3802, 1189.13, -1522.71, 592.322]

streams:
  feed: {kind: liquid, description: Natural gas liquids}
  lpg: {kind: liquid, description: LPG}
  naphtha: {kind: liquid, description: Naphtha}

# The stages are theoretical ones, so an efficiency of 1 is the column as it was designed.
equipment:
  C1:
    type: column
    description: Debutanizer
    stages: 40
    feeds: {feed: 20}
    top: lpg
    bottom: naphtha
    efficiency: {value: 1, sigma: 0.15, drift: 2%/d}
    pressure_drop: {value: 0.39, sigma: 0.1}

variables:
  lpg_share: {description: Moles of LPG for each mole of feed}

equations:
  cut: lpg.F = lpg_share*feed.F

tags:
  FI-1: {variable: feed.mass_flow, sigma: 2.5, description: Feed flow}
  FI-2: {variable: lpg.mass_flow, sigma: 1, description: LPG flow}
  FI-3: {variable: naphtha.mass_flow, sigma: 1.5, description: Naphtha flow}
  FI-4: {variable: C1.reflux.mass_flow, sigma: 1.5, description: Reflux flow}
  QI-1: {variable: C1.reboiler_duty, unit: MW, sigma: 0.4, description: Heat meter on the reboiler's hot oil}
  PI-1: {variable: feed.P, sigma: 0.1, description: Feed pressure}
  PI-2: {variable: lpg.P, sigma: 0.05, description: Reflux drum pressure}
  PI-3: {variable: naphtha.P, sigma: 0.05, description: Bottom pressure}
  PDI-1: {variable: C1.pressure_drop, unit: mbar, sigma: 10, description: Pressure drop over the trays}
  TI-1: {variable: feed.T, unit: degC, sigma: 0.5, description: Feed temperature}
  TI-2: {variable: lpg.T, unit: degC, sigma: 0.5, description: Reflux drum temperature}
  TI-3: {variable: C1.stage1.T, unit: degC, sigma: 0.5, description: Top temperature}
  TI-4: {variable: C1.stage5.T, unit: degC, sigma: 0.5, description: Temperature of stage 5}
  TI-5: {variable: C1.stage20.T, unit: degC, sigma: 0.5, description: Feed stage temperature}
  TI-6: {variable: C1.stage30.T, unit: degC, sigma: 0.5, description: Temperature of stage 30}
  TI-7: {variable: C1.stage36.T, unit: degC, sigma: 0.5, description: Control temperature on stage 36}
  TI-8: {variable: naphtha.T, unit: degC, sigma: 0.5, description: Bottom temperature}
  A1-C3: {variable: feed.x.propane, unit: mol%, sigma: 0.3, description: Analyser for propane in the feed}
  A1-C4: {variable: feed.x.butane, unit: mol%, sigma: 0.3, description: Analyser for butane in the feed}
  A1-C5: {variable: feed.x.pentane, unit: mol%, sigma: 0.3, description: Analyser for pentane in the feed}
  A2-C3: {variable: lpg.x.propane, unit: mol%, sigma: 0.4, description: Analyser for propane in the LPG}
  A2-C5: {variable: lpg.x.pentane, unit: mol%, sigma: 0.15, description: Analyser for pentane in the LPG}
  A3-C4: {variable: naphtha.x.butane, unit: mol%, sigma: 0.15, description: Analyser for butane in the naphtha}
  L2-C5: {variable: lpg.x.pentane, unit: mol%, sigma: 0.05, valid_for: 1h, description: Lab pentane in the LPG}
  L3-C4: {variable: naphtha.x.butane, unit: mol%, sigma: 0.05, valid_for: 1h, description: Lab butane in the naphtha}

running:
  FI-1: {min: 60}

design:
  feed.F: 1
  feed.T: 370
  feed.P: 16
  feed.x.propane: 0.2
  feed.x.butane: 0.3
  feed.x.pentane: 0.3
  lpg.P: 15
  lpg_share: 0.495
  C1.reflux_ratio: 1.2
  C1.efficiency: 1
  C1.pressure_drop: 0.39

hold: [feed.mass_flow, feed.T, feed.P, feed.x.propane, feed.x.butane, feed.x.pentane, C1.efficiency, C1.pressure_drop]
setpoints: [C1.reflux.mass_flow, C1.stage36.T, lpg.P]

limits:
  lpg.x.pentane: {max: 0.06}
  naphtha.x.butane: {max: 0.07} # which stands for its vapor pressure
  lpg.P: {min: 13, max: 15.5}
  C1.reboiler_duty: {max: 27000}
  C1.reflux.mass_flow: {min: 50, max: 170}

# Prices are in $/t and $/kWh.
scenarios:
  summer:
    description: Naphtha is the dearer product, so it takes all the butane that it may, and reflux recovers pentane.
    prices: &prices
      lpg.mass_flow: 520
      naphtha.mass_flow: 620
      feed.mass_flow: -550
      C1.reboiler_duty: -0.03
      C1.condenser_duty: -0.003
  winter:
    description: LPG is the dearer product, so it takes all the pentane that it may.
    prices: {<<: *prices, lpg.mass_flow: 660}

# Our own choice, as are the targets.
key_figures:
  profit: {scenario: summer}
  butane_recovery:
    {expression: 100*lpg.F*lpg.x.butane/(feed.F*feed.x.butane), unit: '%', description: Butane recovered, target: {min: 88}}
  specific_energy:
    {expression: C1.reboiler_duty/feed.mass_flow, unit: kWh/t, description: Reboiler heat for each tonne, target: {max: 110}}
