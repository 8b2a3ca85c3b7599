format: 1
name: C3 hydrogenation
description: >-
  A look-alike of the selective hydrogenation of a steam cracker's C3 cut, after Farsang, Németh and Abonyi 2014. It has
  the paper's flowsheet, instruments and product limit, but its sizes and rates are invented. Its readings are
  simulated: the design case with noise, and A3-propane 0.5 mol% high.
profit_unit: $/h

# Published, from the tables of the `chemicals` package: formation enthalpies, Antoine constants (Poling's), and the
# liquid heat capacities and heats of vaporization of propylene and propane. Vapor heat capacities are lines through the
# TRC correlations. Assumed: the other liquid properties, and that Raoult's law will do for dissolved gases.
components:
  hydrogen:
    molar_mass: 2.016
    vapor_heat_capacity: [28.15, 2.51]
    liquid_heat_capacity: 29
    vaporization_enthalpy: 0
    antoine: [2.93954, 66.7954, 2.5]
  methane:
    description: the inert that the blowdown removes
    molar_mass: 16.043
    vapor_heat_capacity: [19.66, 53.05]
    liquid_heat_capacity: 55
    formation_enthalpy: -74.53
    vaporization_enthalpy: 3
    antoine: [3.7687, 395.744, -6.469]
  MAPD:
    description: methylacetylene and propadiene, as the former
    molar_mass: 40.065
    vapor_heat_capacity: [28.36, 109.4]
    liquid_heat_capacity: 105
    formation_enthalpy: 185.83
    vaporization_enthalpy: 18
    antoine: [4.24555, 935.09, -29.57]
  propylene:
    molar_mass: 42.081
    vapor_heat_capacity: [18.55, 154.22]
    liquid_heat_capacity: 112
    formation_enthalpy: 20.37
    vaporization_enthalpy: 14.24
    antoine: [3.95606, 789.624, -25.57]
  propane:
    molar_mass: 44.097
    vapor_heat_capacity: [15.64, 195.09]
    liquid_heat_capacity: 120
    formation_enthalpy: -104.39
    vaporization_enthalpy: 14.79
    antoine: [3.92828, 803.997, -26.11]

# Assumed. The unwanted reaction has the higher activation energy, so a cooler bed is more selective.
kinetics:
  palladium:
    rate_unit: kmol/(h kg)
    reactions:
      MAPD to propylene:
        equation: MAPD + hydrogen -> propylene
        rate: 800*exp(3500*(1/320 - 1/T))*x.hydrogen*x.MAPD
      propylene to propane:
        equation: propylene + hydrogen -> propane
        rate: 0.6*exp(5500*(1/320 - 1/T))*x.hydrogen*x.propylene

streams:
  feed: {kind: liquid, description: C3 feed}
  gas: {kind: vapor, description: Hydrogen}
  inlet: {kind: liquid, description: Reactor inlet}
  outlet: {kind: liquid, description: Reactor outlet}
  cooled: {kind: liquid, description: Cooled effluent}
  blowdown: {kind: vapor, description: Blowdown}
  liquid: {kind: liquid, description: Separator liquid}
  recycle: {kind: liquid, description: Recycle}
  product: {kind: liquid, description: C3 product}

# The real reactor is a trickle bed that partly boils. Here the hydrogen is dissolved and the bed stays liquid, and the
# loop has one pressure. The catalyst load, the priors and the drift are assumed.
equipment:
  M1: {type: mixer, in: [feed, gas, recycle], out: inlet, equal_pressures: false, description: Feed mixer}
  R1:
    type: reactor
    description: Hydrogenation reactor
    in: inlet
    out: outlet
    kinetics: palladium
    catalyst: 1500
    tanks: 6
    activity: {value: 1, sigma: 0.3, drift: 1%/d}
  E1: {type: heater, in: outlet, out: cooled, description: Water cooler}
  D1: {type: flash, in: cooled, out: [blowdown, liquid], description: Separator}
  X1: {type: splitter, in: liquid, out: [product, recycle], description: Recycle split}

variables:
  feed.x.hydrogen: {fixed: 0}
  feed.x.methane: {fixed: 0}
  gas.x.methane: {fixed: 0.1}
  gas.x.MAPD: {fixed: 0}
  gas.x.propylene: {fixed: 0}
  gas.x.propane: {fixed: 0}
  gas.T: {fixed: 300}
  gas.P: {fixed: 30}
  hydrogen_ratio: {description: Hydrogen to MAPD ratio} # in moles, as the controller asks for it
  hydrogen_supply: {prior: {value: 1, sigma: 0.2}, description: Hydrogen supply factor} # the share of that which arrives
  selectivity: {description: Selectivity to propylene} # moles gained per mole of MAPD converted

equations:
  ratio control: gas.F*gas.x.hydrogen = hydrogen_supply*hydrogen_ratio*feed.F*feed.x.MAPD
  selectivity: selectivity*(inlet.F*inlet.x.MAPD - outlet.F*outlet.x.MAPD)
    = outlet.F*outlet.x.propylene - inlet.F*inlet.x.propylene

# Published: the four flows around the unit, analysers A1 to A3, and lab points L1 and L3, sampled twice a day.
# Assumed: the other tags, and every sigma.
tags:
  FI-1: {variable: feed.mass_flow, sigma: 0.25, description: C3 feed flow}
  FI-2: {variable: gas.mass_flow, unit: kg/h, sigma: 1, description: Hydrogen flow}
  FI-3: {variable: product.mass_flow, sigma: 0.25, description: C3 product flow}
  FI-4: {variable: blowdown.mass_flow, unit: kg/h, sigma: 5, description: Blowdown flow}
  FI-5: {variable: recycle.mass_flow, sigma: 0.5, description: Recycle flow}
  FFC-2: {variable: hydrogen_ratio, sigma: 0.002, description: Setpoint of the hydrogen ratio}
  TI-1: {variable: feed.T, unit: degC, sigma: 0.5, description: Feed temperature}
  TI-2: {variable: inlet.T, unit: degC, sigma: 0.5, description: Reactor inlet temperature}
  TI-3: {variable: outlet.T, unit: degC, sigma: 0.5, description: Reactor outlet temperature}
  TI-4: {variable: liquid.T, unit: degC, sigma: 0.5, description: Separator temperature}
  PI-4: {variable: blowdown.P, sigma: 0.1, description: Separator pressure}
  A1-MAPD: {variable: feed.x.MAPD, unit: mol%, sigma: 0.05, description: Analyser for MAPD in the feed}
  A1-propane: {variable: feed.x.propane, unit: mol%, sigma: 0.08, description: Analyser for propane in the feed}
  A2-MAPD: {variable: inlet.x.MAPD, unit: mol%, sigma: 0.03, description: Analyser for MAPD at the reactor inlet}
  A3-MAPD: {variable: product.x.MAPD, unit: ppmmol, sigma: 30, description: Analyser for MAPD in the product}
  A3-propane: {variable: product.x.propane, unit: mol%, sigma: 0.08, description: Analyser for propane in the product}
  L1-MAPD: {variable: feed.x.MAPD, unit: mol%, sigma: 0.02, valid_for: 1h, description: Lab MAPD in the feed}
  L1-propane: {variable: feed.x.propane, unit: mol%, sigma: 0.03, valid_for: 1h, description: Lab propane in the feed}
  L3-MAPD: {variable: product.x.MAPD, unit: ppmmol, sigma: 15, valid_for: 1h, description: Lab MAPD in the product}
  L3-propane:
    {variable: product.x.propane, unit: mol%, sigma: 0.03, valid_for: 1h, description: Lab propane in the product}

# Assumed.
design:
  feed.mass_flow: 25
  feed.T: 303
  feed.x.MAPD: 0.035
  feed.x.propane: 0.04
  hydrogen_ratio: 1.25
  recycle.mass_flow: 25
  liquid.T: 308
  blowdown.mass_flow: 0.2
  hydrogen_supply: 1
  R1.activity: 1

hold: [feed.mass_flow, feed.T, feed.x.MAPD, feed.x.propane, hydrogen_supply, R1.activity]
setpoints: [hydrogen_ratio, recycle.mass_flow, liquid.T, blowdown.mass_flow]

# Published: 1,000 ppm of MAPD, and 80 degC as the top of the reactor's range. The rest is assumed.
limits:
  product.x.MAPD: {max: 0.001}
  outlet.T: {max: 353.15}
  blowdown.P: {max: 18}
  liquid.T: {min: 303, max: 318}
  recycle.mass_flow: {min: 15, max: 40}
  blowdown.mass_flow: {min: 0.1, max: 0.5}

# Prices are assumed, in $/t and $/kWh.
scenarios:
  most-profit:
    description: Use no more hydrogen than the MAPD limit needs, since the rest turns propylene into propane.
    prices: &prices
      product.mass_flow.propylene: 900
      product.mass_flow.propane: 450
      blowdown.mass_flow: 300
      feed.mass_flow: -750
      gas.mass_flow: -1200
      E1.duty: 0.005 # the duty is negative
  purer-product:
    description: The same prices, for a customer who takes at most 300 ppm of MAPD.
    prices: *prices
    limits: {product.x.MAPD: {max: 0.0003}}

# Our own choice, as are the targets.
key_figures:
  profit: {scenario: most-profit}
  MAPD_left: {expression: 1e6*product.x.MAPD, unit: ppm, description: MAPD in the product, target: {max: 1000}}
  propylene_gain:
    expression: 100*(product.mass_flow.propylene/feed.mass_flow.propylene - 1)
    unit: '%'
    description: Propylene gained
    target: {min: 1}
