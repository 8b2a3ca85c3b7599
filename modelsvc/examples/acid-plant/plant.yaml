format: 1
name: Sulfuric acid plant
description: >-
  IMC Agrico's contact plant at Uncle Sam, Louisiana, after Chen 1998. The flowsheet, kinetics, sigmas and prices are
  the thesis's, and the readings of 10 and 12 June 1997 are real. It withholds six flow readings, which stay missing.
  Exchanger sizes and catalyst loads are fitted to its design data, and the gas pressures are assumed.
timezone: America/Chicago
profit_unit: $/h

# Each constant is marked as published (in the thesis), derived (from published figures), fitted (so that the design
# case meets them) or assumed (our choice).

# Heat capacities are derived: one polynomial through both ranges of tables C-1 and C-2, within 8 kJ/kmol of their
# enthalpy from 298 to 1600 K. Formation enthalpies are published. Water's Antoine constants are derived from the
# steam tables, for 450 to 550 degF.
components:
  N2: {molar_mass: 28.013, vapor_heat_capacity: [31.79, -18.467, 39.999, -26.772, 6.126]}
  O2: {molar_mass: 31.999, vapor_heat_capacity: [27.336, 2.249, 18.836, -18.93, 5.387]}
  SO2:
    molar_mass: 64.064
    vapor_heat_capacity: [23.14, 71.608, -60.014, 22.759, -3.041]
    formation_enthalpy: -296.833
  SO3:
    molar_mass: 80.0635
    vapor_heat_capacity: [17.687, 147.781, -144.089, 66.081, -11.58]
    formation_enthalpy: -395.75
  S: {molar_mass: 32.065}
  H2O: {molar_mass: 18.015, antoine: [5.35637, 1922.8, -11.33]}

# Published: the rate of Harris and Norman, in the form of figure D.1 with the constants of eq. D-3 and D-4. It takes
# SO2 and O2 as they were before any conversion, which the oxygen missing from the air reveals in every bed.
kinetics:
  LP-120:
    rate_unit: lbmol/(h lb)
    pressure_unit: atm
    let:
      <<: &before_conversion
        air: x.N2/0.79
        strength: (0.21*air - x.O2 + x.SO2/2)/(1.5*air)
        SO2: P*strength
        O2: P*(0.21 - strength)
        Kp: 10^(5129/T - 4.869)
      A: exp(-5.69 + 4060/T)
      C: exp(6.45 - 4610/T)
      D: exp(-8.59 + 7020/T)
    reactions: &oxidation
      oxidation:
        equation: SO2 + 1/2 O2 = SO3
        rate: SO2*sqrt(O2)/(A + C*SO2 + D*p.SO3)^2*(1 - p.SO3/(Kp*p.SO2*sqrt(p.O2)))
  LP-110:
    rate_unit: lbmol/(h lb)
    pressure_unit: atm
    let:
      <<: *before_conversion
      A: exp(-6.80 + 4960/T)
      C: exp(10.32 - 7350/T)
      D: exp(-7.38 + 6370/T)
    reactions: *oxidation

streams:
  S03: &air {kind: vapor, components: [N2, O2], description: Dry air}
  S04: {<<: *air, description: Air to the burner}
  S50:
    kind: liquid
    components: [S]
    description: Molten sulfur
    enthalpy: # published: table C-3
      formula: 8.3145*(8291.35 - 72.7406*T + 0.481223/2*T^2 - 1.07842e-3/3*T^3 + 1.03258e-6/4*T^4 - 3.58884e-10/5*T^5)
  S05: &gas {kind: vapor, components: [N2, O2, SO2, SO3], description: Burner outlet}
  S06: {<<: *gas, description: Bed I inlet}
  S07: {<<: *gas, description: Bed I outlet}
  S08: {<<: *gas, description: Bed II inlet}
  S09: {<<: *gas, description: Bed II outlet}
  S10: {<<: *gas, description: Bed III inlet}
  S11: {<<: *gas, description: Bed III outlet}
  S12: {<<: *gas, description: Gas to economizer 3B}
  S13: {<<: *gas, description: Gas to the interpass tower}
  S14: &scrubbed {kind: vapor, components: [N2, O2, SO2], description: Gas from the interpass tower}
  S15: {<<: *scrubbed, description: Gas between the interpass exchangers}
  S16: {<<: *scrubbed, description: Bed IV inlet}
  S17: {<<: *gas, description: Bed IV outlet}
  S19: {<<: *gas, description: Gas to economizer 4A}
  S20: {<<: *gas, description: Gas to the final tower}
  S21: {<<: *scrubbed, description: Stack gas}

  SS1: &water
    kind: liquid
    components: [H2O]
    description: Boiler feed water
    enthalpy: # published: table 5-22
      formula: 1.0861707*T - 5.63134e-4*T^2 + 8.34491e-7*T^3 - 1.14266e4/T + 1.01824e6/T^2
      unit: Btu/lb
      temperature_unit: degF
  SS2: {<<: *water, description: Water from economizer 4A}
  SS3: {<<: *water, description: Water from economizer 3B}
  SS4: {<<: *water, description: Water to the boiler}
  SS6: {<<: *water, description: Blowdown}
  SS5: &steam
    kind: vapor
    components: [H2O]
    description: Saturated steam
    enthalpy: # published: eq. C-4
      formula: 5.32661*T - 7.352389e-3*T^2 + 3.581547e-6*T^3 - 0.2839015*P - 7.289244e-5*P^2 + 4.595405e-4*T*P
      unit: Btu/lb
      temperature_unit: degF
      pressure_unit: psia
  SS7: {<<: *steam, description: Superheated steam}
  SS70: {<<: *steam, description: Steam to the turbine}
  SS14: {<<: *steam, description: High-pressure steam for sale}
  SS8:
    <<: *steam
    description: Low-pressure steam for sale
    enthalpy: {formula: 1233 + 0.5*(T - 400), unit: Btu/lb, temperature_unit: degF} # derived: steam tables at 65 psia

  # Acid is counted as moles of SO3 and of water. Published: eq. C-5, and 132.4 MJ for each kmol of SO3 absorbed.
  S58: &acid
    kind: liquid
    components: [SO3, H2O]
    description: Acid to the interpass tower
    enthalpy:
      let:
        C: 98.0785*x.SO3/(80.0635*x.SO3 + 18.015*x.H2O)
        solution: 60.19207 - 145.8407*C + 83.61468*C^2 + (9.738664e-3 + 8.023897e-3*C)*T
      formula: 4.184*solution - (395.75 + 132.4)*x.SO3
      unit: MJ/kmol
      temperature_unit: degC
  S59: {<<: *acid, description: Acid from the interpass tower}
  S60: {<<: *acid, description: Acid to the final tower}
  S61: {<<: *acid, description: Acid from the final tower}
  S51: {unit: lb/s, description: Dilution water}
  S64: {unit: lb/s, description: Product acid}

# Published: the blower's efficiency, the burner's conversions, the blowdown, the exchangers' heat losses (table 4-10)
#   and the effectiveness factors, here called activity (table 4-8).
# Fitted: each UA, to the design temperatures; each catalyst load, to the design conversion; the superheater's
#   cold_resistance, to the 30 psi that the steam loses.
# Assumed: the priors' sigmas, 20%; the gas resistances, which share out the blower's published 160 inches of water;
#   LP-120 in bed I and LP-110 after it, which suits the profiles of tables 4-17 and 4-18; no heat lost by the burner.
equipment:
  blower: {type: compressor, description: Main blower, in: S03, out: S04, efficiency: 0.65}
  burner:
    type: conversion-reactor
    description: Sulfur burner
    in: [S04, S50]
    out: S05
    reactions:
      - {equation: S + O2 -> SO2}
      - {equation: SO2 + 1/2 O2 -> SO3, conversion: 0.02}
    resistance: 2.5e-7
  boiler:
    type: boiler
    description: Waste-heat boiler
    hot_in: S05
    hot_out: S06
    water_in: SS4
    steam_out: SS5
    blowdown_out: SS6
    blowdown: 0.09
    UA: {value: 174.5, sigma: 35}
    heat_loss: 1950
    resistance: 3.6e-6
  bed1: &bed
    type: reactor
    description: Catalyst bed I
    in: S06
    out: S07
    kinetics: LP-120
    catalyst: 72440
    activity: {value: 0.241, sigma: 0.048}
    tanks: 10
    resistance: 1.0e-7
  EX67:
    type: exchanger
    description: Superheater 1B
    hot_in: S07
    hot_out: S08
    cold_in: SS5
    cold_out: SS7
    UA: {value: 90.51, sigma: 18}
    heat_loss: 484
    hot_resistance: 1.2e-6
    cold_resistance: 0.226
  bed2:
    <<: *bed
    description: Catalyst bed II
    in: S08
    out: S09
    kinetics: LP-110
    catalyst: 100580
    activity: {value: 0.161, sigma: 0.032}
  EX66:
    type: exchanger
    description: Hot interpass exchanger
    hot_in: S09
    hot_out: S10
    cold_in: S15
    cold_out: S16
    UA: {value: 75.01, sigma: 15}
    heat_loss: 216
    hot_resistance: 1.2e-6
    cold_resistance: 1.2e-6
  bed3:
    <<: *bed
    description: Catalyst bed III
    in: S10
    out: S11
    kinetics: LP-110
    catalyst: 89360
    activity: {value: 0.109, sigma: 0.022}
  EX65:
    type: exchanger
    description: Cold interpass exchanger
    hot_in: S11
    hot_out: S12
    cold_in: S14
    cold_out: S15
    UA: {value: 102.8, sigma: 21}
    heat_loss: 428
    hot_resistance: 2.0e-6
    cold_resistance: 2.0e-6
  EX68:
    type: exchanger
    description: Economizer 3B
    hot_in: S12
    hot_out: S13
    cold_in: SS2
    cold_out: SS3
    UA: {value: 323.8, sigma: 65}
    heat_loss: 297
    hot_resistance: 3.0e-6
  interpass_tower:
    type: absorber
    description: Interpass absorption tower
    gas_in: S13
    gas_out: S14
    liquid_in: S58
    liquid_out: S59
    absorbed: {SO3: 1}
    resistance: 1.0e-5
  bed4:
    <<: *bed
    description: Catalyst bed IV
    in: S16
    out: S17
    kinetics: LP-110
    catalyst: 86270
    activity: {value: 0.035, sigma: 0.007}
  EX69CD:
    type: exchanger
    description: Economizer 4CD
    hot_in: S17
    hot_out: S19
    cold_in: SS3
    cold_out: SS4
    UA: {value: 112, sigma: 22}
    heat_loss: 349
    hot_resistance: 1.5e-6
  EX69A:
    type: exchanger
    description: Economizer 4A
    hot_in: S19
    hot_out: S20
    cold_in: SS1
    cold_out: SS2
    UA: {value: 163.8, sigma: 33}
    heat_loss: 277
    hot_resistance: 2.5e-6
  final_tower:
    type: absorber
    description: Final absorption tower
    gas_in: S20
    gas_out: S21
    liquid_in: S60
    liquid_out: S61
    absorbed: {SO3: 1}
    resistance: 7.0e-6
  tanks: {type: node, description: Acid tanks and coolers, in: [S59, S61, S51], out: [S58, S60, S64]}
  header: {type: splitter, description: Steam header, in: SS7, out: [SS70, SS14]}
  turbine: {type: turbine, description: Blower turbine, in: SS70, out: SS8}

variables:
  S03.x.O2: {fixed: 0.21} # published
  S03.P: {fixed: 1.006} # published: 3 inches of water below the atmosphere
  S21.P: {fixed: 1.013} # assumed, as are the rest
  S50.T: {fixed: 405}
  S50.P: {fixed: 3}
  S58.P: {fixed: 3}
  S60.P: {fixed: 3}
  SS8.P: {fixed: 4.5}
  SS8.T: {fixed: 465}
  conversion: {description: Share of the sulfur that becomes acid}
  conversion_1: {description: Share of the sulfur that is SO3 after bed I}
  conversion_2: {description: Share of the sulfur that is SO3 after bed II}
  conversion_3: {description: Share of the sulfur that is SO3 after bed III}
  emission: {unit: lb/short_ton, description: SO2 emitted for each ton of pure acid}
  interpass_strength: {unit: kg/kg, description: Strength of the acid to the interpass tower}
  final_strength: {unit: kg/kg, description: Strength of the acid to the final tower}

equations:
  overall conversion: (1 - conversion)*S50.F = S21.F*S21.x.SO2
  conversion after bed I: conversion_1*S50.F = S07.F*S07.x.SO3
  conversion after bed II: conversion_2*S50.F = S09.F*S09.x.SO3
  conversion after bed III: conversion_3*S50.F = S11.F*S11.x.SO3
  SO2 emission: 98.0785*emission*conversion = 2000*64.064*(1 - conversion)
  interpass acid: interpass_strength*(18.015 + 62.0485*S58.x.SO3) = 98.0785*S58.x.SO3
  final acid: final_strength*(18.015 + 62.0485*S60.x.SO3) = 98.0785*S60.x.SO3
  product acid: 0.93*0.45359237*S64.F = 98.0785*conversion*S50.F # published: 93% by mass
  blower drive: 0.9*turbine.power = blower.power # published: the mechanical efficiency

# Published: table 5-1. CO2 is the concentration of oxygen, and CSO2 that of SO2.
tags:
  T04: {variable: S04.T, sigma: 3.6, description: Air to the burner}
  T05: {variable: S05.T, sigma: 3.6, description: Burner outlet}
  T06: {variable: S06.T, sigma: 3.6, description: Bed I inlet}
  T07: {variable: S07.T, sigma: 3.6, description: Bed I outlet}
  T08: {variable: S08.T, sigma: 3.6, description: Bed II inlet}
  T09: {variable: S09.T, sigma: 3.6, description: Bed II outlet}
  T10: {variable: S10.T, sigma: 3.6, description: Bed III inlet}
  T11: {variable: S11.T, sigma: 3.6, description: Bed III outlet}
  T13: {variable: S13.T, sigma: 3.6, description: Gas to the interpass tower}
  T14: {variable: S14.T, sigma: 3.6, description: Gas from the interpass tower}
  T15: {variable: S15.T, sigma: 3.6, description: Gas between the interpass exchangers}
  T16: {variable: S16.T, sigma: 3.6, description: Bed IV inlet}
  T17: {variable: S17.T, sigma: 3.6, description: Bed IV outlet}
  T19: {variable: S19.T, sigma: 3.6, description: Gas to economizer 4A}
  T20: {variable: S20.T, sigma: 3.6, description: Gas to the final tower}
  T21: {variable: S21.T, sigma: 3.6, description: Stack gas}
  T58: {variable: S58.T, unit: degC, sigma: 3.6, description: Acid to the interpass tower}
  T59: {variable: S59.T, unit: degC, sigma: 3.6, description: Acid from the interpass tower}
  T60: {variable: S60.T, unit: degC, sigma: 3.6, description: Acid to the final tower}
  T61: {variable: S61.T, unit: degC, sigma: 3.6, description: Acid from the final tower}
  TS1: {variable: SS1.T, unit: degF, sigma: 3.6, description: Boiler feed water}
  TS2: {variable: SS2.T, unit: degF, sigma: 3.6, description: Water from economizer 4A}
  TS3: {variable: SS3.T, unit: degF, sigma: 3.6, description: Water from economizer 3B}
  TS4: {variable: SS4.T, unit: degF, sigma: 3.6, description: Water to the boiler}
  TS7: {variable: SS7.T, unit: degF, sigma: 3.6, description: Superheated steam}
  F04: {variable: S04.F, sigma: 0.04, description: Air to the burner}
  F05: {variable: S05.F, sigma: 0.04, description: Burner outlet}
  F14: {variable: S14.F, sigma: 0.04, description: Gas from the interpass tower}
  F20: {variable: S20.F, sigma: 0.04, description: Gas to the final tower}
  F50: {variable: S50.F, sigma: 0.00557, description: Molten sulfur}
  F58: {variable: S58.F, sigma: 0.1637, description: Acid to the interpass tower}
  F59: {variable: S59.F, sigma: 0.1637, description: Acid from the interpass tower}
  F60: {variable: S60.F, sigma: 0.07385, description: Acid to the final tower}
  F61: {variable: S61.F, sigma: 0.07385, description: Acid from the final tower}
  FS1: {variable: SS1.F, sigma: 0.03843, description: Boiler feed water}
  FS5: {variable: SS5.F, sigma: 0.05438, description: Saturated steam}
  PS5: {variable: SS5.P, unit: psia, sigma: 10, description: Boiler drum}
  PS7: {variable: SS7.P, unit: psia, sigma: 10, description: Superheated steam}
  X: {variable: conversion, sigma: 0.001, description: Overall conversion}
  CSO2: {variable: S21.x.SO2, unit: ppm, sigma: 10, description: SO2 in the stack}
  CO2: {variable: S21.x.O2, sigma: 0.001, description: Oxygen in the stack}
  C58: {variable: interpass_strength, sigma: 0.001, description: Acid to the interpass tower}
  C60: {variable: final_strength, sigma: 0.001, description: Acid to the final tower}

# Published in table 4-7, except for the air flow, which is derived from table 4-17. The seven temperatures from S06
# on size the seven exchangers.
design:
  S04.F: 3.0
  S04.T: 383.15
  S50.F: 0.3445
  S14.T: 355.15
  S21.T: 355.15
  SS1.T: 377.59
  SS5.P: 47.21
  S58.F: 14.591
  S58.T: 355.15
  interpass_strength: 0.98
  S60.F: 6.953
  S60.T: 355.15
  final_strength: 0.98
  bed1.activity: 0.241
  bed2.activity: 0.161
  bed3.activity: 0.109
  bed4.activity: 0.035
  S06.T: 693.15
  S08.T: 713.15
  S10.T: 713.15
  S13.T: 438.15
  S16.T: 698.15
  S19.T: 546.15
  S20.T: 405.15

hold:
  [boiler.UA, EX65.UA, EX66.UA, EX67.UA, EX68.UA, EX69CD.UA, EX69A.UA,
   bed1.activity, bed2.activity, bed3.activity, bed4.activity,
   S58.F, S58.T, interpass_strength, S60.F, S60.T, final_strength, S21.T]
setpoints: [S50.F, S04.F, S04.T, S14.T, SS1.T, SS5.P]

# Published: tables 4-6 and 5-7, and for the steam pressures the range that appendix C gives.
limits:
  emission: {max: 4}
  S50.F: {max: 0.3773} # 1600 lb/min
  S04.F: {min: 2, max: 4}
  S04.T: {min: 373, max: 393}
  S05.T: {min: 1296, max: 1496}
  S06.T: &catalyst_range {min: 688, max: 895}
  S07.T: *catalyst_range
  S08.T: *catalyst_range
  S09.T: *catalyst_range
  S10.T: *catalyst_range
  S11.T: *catalyst_range
  S16.T: *catalyst_range
  S17.T: *catalyst_range
  S12.T: {min: 500, max: 650}
  S13.T: {min: 388, max: 488}
  S14.T: {min: 305, max: 405}
  S15.T: {min: 534, max: 654}
  S19.T: {min: 496, max: 596}
  S20.T: {min: 355, max: 455}
  SS1.T: {min: 366.48, max: 377.59} # 200 to 220 degF
  SS2.T: {min: 399.82, max: 455.37} # 260 to 360 degF
  SS3.T: {min: 450.93, max: 506.48} # 352 to 452 degF
  SS4.T: {min: 505.37, max: 560.93} # 450 to 550 degF
  SS7.T: {min: 666.48, max: 699.82} # 740 to 800 degF
  SS5.P: {max: 50.33} # 730 psia
  SS7.P: {min: 44.13} # 640 psia

# Published: cases 1 to 5 and 9 of tables 5-6, 5-8 and 5-9. Prices are per kmol or lb, times 3600 to give $/h.
scenarios:
  most-profit:
    description: The most profit at the usual prices.
    prices: &prices {S64.F: 34.92, SS14.F: 370.8, SS8.F: 221.76, S50.F: -6120, SS1.F: -24.3, S51.F: -0.18}
  least-emission:
    description: The least SO2 for each ton of acid, whatever it costs.
    minimize: emission
  tighter-emission:
    description: The most profit with a quarter less SO2 allowed.
    prices: *prices
    limits: {emission: {max: 3}}
  dearer-steam:
    description: Steam sells for 40% more.
    prices: {<<: *prices, SS14.F: 518.4, SS8.F: 310.32}
  dearer-acid:
    description: Acid sells for 40% more.
    prices: {<<: *prices, S64.F: 48.888}
  new-catalyst:
    description: New catalyst in bed IV raises its effectiveness to 0.055.
    prices: *prices
    set: {bed4.activity: 0.055}

# Our own choice, as are the targets.
key_figures:
  profit: {scenario: most-profit}
  sulfur_yield: {expression: 100*conversion, unit: '%', description: Sulfur that becomes acid, target: {min: 99.7}}
  emission: {target: {max: 4}}
