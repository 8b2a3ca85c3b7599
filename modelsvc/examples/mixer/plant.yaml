format: 1
name: Mixing point
description: >-
  Two streams join, and every flow and temperature is measured. The example of Lid 2007, chapter 3.
  Its readings are simulated: those of table 3.3, with 2 kg/s added to F3.
variables:
  F1: {unit: kg/s, min: 0, description: Cold inlet flow}
  T1: {unit: K, min: 0, description: Cold inlet temperature}
  F2: {unit: kg/s, min: 0, description: Warm inlet flow}
  T2: {unit: K, min: 0, description: Warm inlet temperature}
  F3: {unit: kg/s, min: 0, description: Outlet flow}
  T3: {unit: K, min: 0, description: Outlet temperature}
equations:
  mass: F1 + F2 = F3
  energy: F1*T1 + F2*T2 = F3*T3
tags:
  F1: {variable: F1, sigma: 0.3, description: Cold inlet flow}
  T1: {variable: T1, sigma: 1.0, description: Cold inlet temperature}
  F2: {variable: F2, sigma: 0.3, description: Warm inlet flow}
  T2: {variable: T2, sigma: 1.0, description: Warm inlet temperature}
  F3: {variable: F3, sigma: 0.3, description: Outlet flow}
  T3: {variable: T3, sigma: 1.0, description: Outlet temperature}
design: {F1: 10, T1: 300, F2: 20, T2: 350}

# Our own choice, as are the targets.
key_figures:
  warm_share: {expression: 100*F2/F3, unit: '%', description: Warm share of the mix, target: {min: 60, max: 70}}
  T3: {target: 333}
