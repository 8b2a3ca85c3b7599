format: 1
name: Site steam system
description: >-
  Two boilers feed three headers through turbines and let-down valves, and an air compressor can be driven by its
  turbine or by its motor. The site is made up, and so are its curves and prices. Its readings are simulated.
profit_unit: $/h

streams:
  makeup: {kind: steam, description: Make-up water}
  returns: {kind: steam, description: Returned condensate}
  deaerated: {kind: steam, description: Deaerated water}
  feed: {kind: steam, description: Feed water}
  feed1: {kind: steam, description: Feed to boiler 1}
  feed2: {kind: steam, description: Feed to boiler 2}
  steam1: {kind: steam, description: Steam from boiler 1}
  steam2: {kind: steam, description: Steam from boiler 2}
  blowdown1: {kind: steam, description: Blowdown of boiler 1}
  blowdown2: {kind: steam, description: Blowdown of boiler 2}
  MP_spray_water: {kind: steam, description: Water to the MP spray}
  LP_spray_water: {kind: steam, description: Water to the LP spray}
  HP: {kind: steam, description: HP header}
  HP_users: {kind: steam, description: HP steam to users}
  TG1_in: {kind: steam, description: Steam to generator 1}
  TG1_out: {kind: steam, description: Exhaust of generator 1}
  HP_letdown: {kind: steam, description: HP let-down}
  MP_letdown_in: {kind: steam, description: Let-down into the MP header}
  MP_spray: {kind: steam, description: Spray into the MP header}
  MP: {kind: steam, description: MP header}
  MP_users: {kind: steam, description: MP steam to users}
  drive_in: {kind: steam, description: Steam to the compressor's turbine}
  drive_out: {kind: steam, description: Exhaust of the compressor's turbine}
  MP_letdown: {kind: steam, description: MP let-down}
  LP_letdown_in: {kind: steam, description: Let-down into the LP header}
  LP_spray: {kind: steam, description: Spray into the LP header}
  LP: {kind: steam, description: LP header}
  LP_users: {kind: steam, description: LP steam to users}
  stripping: {kind: steam, description: Steam to the deaerator}
  TG2_in: {kind: steam, description: Steam to generator 2}
  TG2_out: {kind: steam, description: Exhaust of generator 2}
  hotwell: {kind: steam, description: Condensate of generator 2}

equipment:
  DA: {type: mixer, in: [makeup, returns, stripping], out: deaerated, equal_pressures: false, description: Deaerator}
  P1: {type: pump, in: deaerated, out: feed, efficiency: 0.72, description: Feed pump}
  feed_main: {type: splitter, in: feed, out: [feed1, feed2, MP_spray_water, LP_spray_water]}
  B1:
    type: fired-boiler
    description: Boiler 1
    water_in: feed1
    steam_out: steam1
    blowdown_out: blowdown1
    blowdown: 0.02
    heating_value: 47
    efficiency_curve: [[20, 0.86], [45, 0.905], [75, 0.92], [115, 0.905]]
    performance: {value: 1, sigma: 0.015}
  B2:
    type: fired-boiler
    description: Boiler 2
    water_in: feed2
    steam_out: steam2
    blowdown_out: blowdown2
    blowdown: 0.03
    heating_value: 47
    efficiency_curve: [[10, 0.78], [25, 0.85], [45, 0.875], [70, 0.865]]
    performance: {value: 1, sigma: 0.015}
  HP_in: {type: mixer, in: [steam1, steam2], out: HP}
  HP_out: {type: splitter, in: HP, out: [TG1_in, HP_letdown, HP_users]}
  TG1:
    type: turbine
    description: Back-pressure generator
    in: TG1_in
    out: TG1_out
    efficiency_curve: [[15, 0.58], [40, 0.72], [70, 0.78], [105, 0.79]]
    performance: {value: 1, sigma: 0.04}
  V1: {type: valve, in: HP_letdown, out: MP_letdown_in, description: HP to MP let-down}
  V3: {type: valve, in: MP_spray_water, out: MP_spray, description: MP spray valve}
  MP_in: {type: mixer, in: [TG1_out, MP_letdown_in, MP_spray], out: MP}
  MP_out: {type: splitter, in: MP, out: [drive_in, MP_letdown, TG2_in, MP_users]}
  KT: {type: turbine, in: drive_in, out: drive_out, efficiency: {value: 0.62, sigma: 0.04}, description: Compressor's turbine}
  V2: {type: valve, in: MP_letdown, out: LP_letdown_in, description: MP to LP let-down}
  V4: {type: valve, in: LP_spray_water, out: LP_spray, description: LP spray valve}
  LP_in: {type: mixer, in: [drive_out, LP_letdown_in, LP_spray], out: LP}
  LP_out: {type: splitter, in: LP, out: [LP_users, stripping]}
  TG2: {type: turbine, in: TG2_in, out: TG2_out, efficiency: {value: 0.76, sigma: 0.04}, description: Condensing generator}
  CO: {type: condenser, in: TG2_out, out: hotwell, description: Condenser}

variables:
  deaerated.quality: {fixed: 0}
  returns.P: {fixed: 3}
  # The boilers control their steam's temperature. A prior says what a cold boiler will deliver once it is lit.
  steam1.T: {prior: {value: 713, sigma: 5}}
  steam2.T: {prior: {value: 703, sigma: 5}}
  B1_on: {integer: true, min: 0, max: 1, switch_cost: 40, description: Boiler 1 burners}
  B2_on: {integer: true, min: 0, max: 1, switch_cost: 25, description: Boiler 2 burners}
  KT_on: {integer: true, min: 0, max: 1, switch_cost: 5, description: Turbine drive} # or else the motor
  shaft: {unit: kW, min: 0, description: Compressor power}
  motor: {unit: kW, description: Power to the compressor's motor}
  generated1: {unit: kW, description: Output of generator 1}
  generated2: {unit: kW, description: Output of generator 2}
  site_load: {unit: kW, description: Other site load}
  bought: {unit: kW, description: Power from the grid} # below 0 if sold
  fuel: {unit: t/h, description: Fuel gas to both boilers}
  returned: {min: 0, description: Condensate return ratio} # of the users' steam

equations:
  turbine drive: KT.power = KT_on*shaft
  motor drive: 0.95*motor = (1 - KT_on)*shaft
  generator 1: generated1 = 0.96*TG1.power
  generator 2: generated2 = 0.96*TG2.power
  # A lit boiler's fans take 180 or 140 kW.
  power: bought + generated1 + generated2 = site_load + motor + P1.power/0.95 + 180*B1_on + 140*B2_on
  fuel main: fuel = B1.fuel + B2.fuel
  condensate: returns.F = returned*(HP_users.F + MP_users.F + LP_users.F) + hotwell.F

tags:
  FI-101: {variable: makeup.F, sigma: 1% of 80, description: Make-up water}
  TI-101: {variable: makeup.T, unit: degC, sigma: 1, description: Make-up water temperature}
  FI-102: {variable: returns.F, sigma: 1.5% of 100, description: Returned condensate}
  TI-102: {variable: returns.T, unit: degC, sigma: 1, description: Returned condensate temperature}
  FI-103: {variable: stripping.F, sigma: 2% of 20, description: Steam to the deaerator}
  PI-104: {variable: deaerated.P, unit: barg, sigma: 0.02, description: Deaerator pressure}
  TI-104: {variable: deaerated.T, unit: degC, sigma: 0.7, description: Deaerator temperature}
  PI-105: {variable: feed.P, unit: barg, sigma: 0.5, description: Feed pump discharge}
  XS-110: {variable: B1_on, description: Boiler 1 flame}
  FI-111: {variable: feed1.F, sigma: 0.8% of 120, description: Boiler 1 feed water}
  FI-112: {variable: steam1.F, sigma: 1.5% of 120, description: Boiler 1 steam}
  TI-112: {variable: steam1.T, unit: degC, sigma: 2, description: Boiler 1 steam temperature}
  FI-113: {variable: B1.fuel, unit: kg/h, sigma: 0.8% of 8000, description: Boiler 1 fuel}
  XS-120: {variable: B2_on, description: Boiler 2 flame}
  FI-121: {variable: feed2.F, sigma: 0.8% of 70, description: Boiler 2 feed water}
  FI-122: {variable: steam2.F, sigma: 1.5% of 70, description: Boiler 2 steam}
  TI-122: {variable: steam2.T, unit: degC, sigma: 2, description: Boiler 2 steam temperature}
  FI-123: {variable: B2.fuel, unit: kg/h, sigma: 0.8% of 5000, description: Boiler 2 fuel}
  FI-130: {variable: fuel, unit: kg/h, sigma: 0.5% of 13000, description: Fuel gas at the fence}
  PI-200: {variable: HP.P, unit: barg, sigma: 0.2, description: HP header pressure}
  TI-200: {variable: HP.T, unit: degC, sigma: 2, description: HP header temperature}
  FI-201: {variable: HP_users.F, sigma: 2% of 25, description: HP steam to users}
  FI-202: {variable: HP_letdown.F, sigma: 2% of 50, description: HP let-down}
  FI-210: {variable: TG1_in.F, sigma: 1.5% of 100, description: Steam to generator 1}
  TI-211: {variable: TG1_out.T, unit: degC, sigma: 2, description: Generator 1 exhaust}
  JI-212: {variable: generated1, sigma: 0.5% of 8000, description: Generator 1 output}
  PI-300: {variable: MP.P, unit: barg, sigma: 0.08, description: MP header pressure}
  TI-300: {variable: MP.T, unit: degC, sigma: 2, description: MP header temperature}
  FI-303: {variable: MP_spray.F, sigma: 2% of 10, description: MP spray}
  FI-301: {variable: MP_users.F, sigma: 2% of 50, description: MP steam to users}
  FI-302: {variable: MP_letdown.F, sigma: 2% of 60, description: MP let-down}
  XS-310: {variable: KT_on, description: Compressor on its turbine}
  FI-310: {variable: drive_in.F, sigma: 2% of 40, description: Steam to the compressor's turbine}
  TI-311: {variable: drive_out.T, unit: degC, sigma: 2, description: Compressor's turbine exhaust}
  JI-312: {variable: motor, sigma: 1% of 1500, description: Compressor's motor}
  FI-320: {variable: TG2_in.F, sigma: 1.5% of 40, description: Steam to generator 2}
  PI-321: {variable: TG2_out.P, unit: mbar, sigma: 3, description: Condenser pressure}
  JI-322: {variable: generated2, sigma: 0.5% of 6000, description: Generator 2 output}
  FI-323: {variable: hotwell.F, sigma: 1% of 40, description: Condensate of generator 2}
  TI-323: {variable: hotwell.T, unit: degC, sigma: 0.7, description: Hotwell temperature}
  PI-400: {variable: LP.P, unit: barg, sigma: 0.03, description: LP header pressure}
  TI-400: {variable: LP.T, unit: degC, sigma: 2, description: LP header temperature}
  FI-402: {variable: LP_spray.F, sigma: 2% of 6, description: LP spray}
  FI-401: {variable: LP_users.F, sigma: 2% of 50, description: LP steam to users}
  JI-500: {variable: bought, sigma: 0.3% of 15000, description: Power from the grid}

running: {FI-401: {min: 8}}

design:
  {B1_on: 1, B2_on: 1, KT_on: 1, steam2.F: 35, HP_letdown.F: 15, TG2_in.F: 10,
   HP_users.F: 12, MP_users.F: 30, LP_users.F: 32, shaft: 1100, site_load: 14000, returned: 0.6,
   HP.P: 46, MP.P: 13, LP.P: 4, TG2_out.P: 0.1, deaerated.P: 1.5, feed.P: 58,
   MP.T: 543, LP.T: 433, makeup.T: 293, returns.T: 353}

hold:
  [HP_users.F, MP_users.F, LP_users.F, shaft, site_load, returned,
   HP.P, MP.P, LP.P, TG2_out.P, deaerated.P, feed.P,
   steam1.T, steam2.T, MP.T, LP.T, makeup.T, returns.T,
   B1.performance, B2.performance, TG1.performance, KT.efficiency, TG2.efficiency]
marginal_costs: [HP_users.F, MP_users.F, LP_users.F]
setpoints: [B1_on, B2_on, KT_on, steam2.F, HP_letdown.F, TG2_in.F]

limits:
  TG1_in.F: {min: 20, max: 105}
  TG2_in.F: {min: 4, max: 30}
  HP_letdown.F: {min: 1, max: 50} # a little keeps a let-down's line warm
  MP_letdown.F: {min: 1, max: 60}

# Fuel is in $/t, water in $/t and power in $/kWh.
scenarios:
  dear-power:
    description: Power at 190 $/MWh pays for steam that is raised only to be condensed.
    prices: {fuel: -330, makeup.F: -1.5, bought: -0.19}
    constraints: &boilers
      B1 most: steam1.F <= 105*B1_on
      B1 least: steam1.F >= 25*B1_on
      B2 most: steam2.F <= 60*B2_on
      B2 least: steam2.F >= 15*B2_on
  cheap-power:
    description: Power at 20 $/MWh costs less than the fuel that any turbine takes to make it.
    prices: {fuel: -330, makeup.F: -1.5, bought: -0.02}
    constraints: *boilers

# Our own choice, as are the targets.
key_figures:
  running_cost: {scenario: dear-power, expression: -profit, unit: $/h, description: "Cost of fuel, water and power"}
  specific_fuel:
    {expression: 1000*fuel/(steam1.F + steam2.F), unit: kg/t, description: Fuel for each tonne of steam, target: {max: 69}}
  own_power: {expression: generated1 + generated2, unit: kW, description: Power generated}
  letdown: {expression: HP_letdown.F + MP_letdown.F, unit: t/h, description: Steam let down, target: {max: 30}}
