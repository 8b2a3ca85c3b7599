format: 1
name: Steam metering network
description: >-
  The 28 streams and 11 nodes of Serth and Heenan 1986, with the sigmas of E. do Valle's dr-ged-benchmarks, problem
  P15. The design flows are 40 times the sigmas (which are 2.5% of the true flows); the other 11 close the balances.
variables:
  F1: {}
  F2: {}
  F3: {}
  F4: {}
  F5: {}
  F6: {}
  F7: {}
  F8: {}
  F9: {}
  F10: {}
  F11: {}
  F12: {}
  F13: {}
  F14: {}
  F15: {}
  F16: {}
  F17: {}
  F18: {}
  F19: {}
  F20: {}
  F21: {}
  F22: {}
  F23: {}
  F24: {}
  F25: {}
  F26: {}
  F27: {}
  F28: {}
equations:
  node 1: F1 + F2 + F4 = F3
  node 2: F7 + F8 = F5 + F6 + F9
  node 3: F5 = F1 + F10
  node 4: F10 + F11 = F12
  node 5: F3 + F13 = F11 + F14 + F15 + F16 + F17
  node 6: F6 = F2 + F13
  node 7: F14 + F18 = F7 + F19 + F20 + F21
  node 8: F15 + F22 = F18 + F23 + F24
  node 9: F12 + F16 = F22 + F25
  node 10: F19 + F23 + F27 = F26
  node 11: F20 + F26 + F28 = F8
tags:
  F1: {variable: F1, sigma: 0.022}
  F2: {variable: F2, sigma: 0.025}
  F3: {variable: F3, sigma: 2.796}
  F4: {variable: F4, sigma: 2.749}
  F5: {variable: F5, sigma: 1.332}
  F6: {variable: F6, sigma: 2.807}
  F7: {variable: F7, sigma: 0.058}
  F8: {variable: F8, sigma: 4.101}
  F9: {variable: F9, sigma: 0.021}
  F10: {variable: F10, sigma: 1.31}
  F11: {variable: F11, sigma: 0.372}
  F12: {variable: F12, sigma: 1.682}
  F13: {variable: F13, sigma: 2.782}
  F14: {variable: F14, sigma: 2.297}
  F15: {variable: F15, sigma: 1.5}
  F16: {variable: F16, sigma: 0.591}
  F17: {variable: F17, sigma: 0.818}
  F18: {variable: F18, sigma: 0.406}
  F19: {variable: F19, sigma: 0.196}
  F20: {variable: F20, sigma: 0.263}
  F21: {variable: F21, sigma: 2.183}
  F22: {variable: F22, sigma: 0.136}
  F23: {variable: F23, sigma: 0.065}
  F24: {variable: F24, sigma: 1.166}
  F25: {variable: F25, sigma: 2.137}
  F26: {variable: F26, sigma: 2.033}
  F27: {variable: F27, sigma: 1.77}
  F28: {variable: F28, sigma: 1.806}
design:
  F1: 0.88
  F2: 1.0
  F4: 109.96
  F7: 2.32
  F9: 0.84
  F10: 52.4
  F11: 14.88
  F16: 23.64
  F17: 32.72
  F18: 16.24
  F19: 7.84
  F20: 10.52
  F21: 87.32
  F22: 5.44
  F23: 2.6
  F24: 46.64
  F27: 70.8
