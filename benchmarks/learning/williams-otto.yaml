# The stirred reactor of Williams and Otto 1960, with its three reactions: A + B -> C, B + C -> P + E, C + P -> G.
# Flows are in kg/s, and compositions are mass fractions. The instruments are our own choice.
format: 1
name: Williams-Otto reactor
profit_unit: $/s
variables:
  FA: {unit: kg/s, start: 1.8275, min: 0, description: Feed of A}
  FB: {unit: kg/s, start: 5, min: 3, max: 6, description: Feed of B}
  TR: {unit: degC, start: 85, min: 70, max: 100, description: Reactor temperature}
  outflow: {unit: kg/s, start: 7, min: 0}
  product: {unit: kg/s, description: Product P}
  byproduct: {unit: kg/s, description: By-product E}
  holdup: {fixed: 2105}
  XA: {start: 0.1, min: 0}
  XB: {start: 0.4, min: 0}
  XC: {start: 0.02, min: 0}
  XE: {start: 0.3, min: 0}
  XG: {start: 0.1, min: 0, description: Waste G}
  XP: {start: 0.1, min: 0}
  rate1: {start: 1, min: 0}
  rate2: {start: 1, min: 0}
  rate3: {start: 0.4, min: 0}
  activity1: {min: 0, prior: {value: 1, sigma: 0.5}}
  activity2: {min: 0, prior: {value: 1, sigma: 0.5}}
equations:
  outflow: outflow = FA + FB
  product: product = outflow*XP
  byproduct: byproduct = outflow*XE
  rate1: rate1 = holdup*activity1*1.660e6*exp(-6666.7/(TR + 273.15))*XA*XB
  rate2: rate2 = holdup*7.212e8*exp(-8333.3/(TR + 273.15))*XB*XC
  rate3: rate3 = holdup*activity2*2.675e12*exp(-11111/(TR + 273.15))*XC*XP
  A: outflow*XA = FA - rate1
  B: outflow*XB = FB - rate1 - rate2
  C: outflow*XC = 2*rate1 - 2*rate2 - rate3
  E: outflow*XE = 2*rate2
  G: outflow*XG = 1.5*rate3
  P: outflow*XP = rate2 - 0.5*rate3
tags:
  FI-A: {variable: FA, sigma: 0.01}
  FI-B: {variable: FB, sigma: 0.02}
  TI-R: {variable: TR, sigma: 0.2}
  AI-A: {variable: XA, sigma: 0.005}
  AI-B: {variable: XB, sigma: 0.01}
  AI-E: {variable: XE, sigma: 0.005}
  AI-G: {variable: XG, sigma: 0.002}
  AI-P: {variable: XP, sigma: 0.002}
design: {FA: 1.8275, FB: 5, TR: 80, activity1: 1, activity2: 1}
hold: [FA, activity1, activity2]
setpoints: [FB, TR]
scenarios:
  free:
    prices: &prices {product: 1143.48, byproduct: 25.92, FA: -76.23, FB: -114.34}
  little waste:
    prices: *prices
    limits: {XG: {max: 0.08}}
