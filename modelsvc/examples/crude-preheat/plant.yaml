format: 1
name: Crude preheat train
description: >-
  A look-alike of the crude preheat train at Mongstad, after Lid, Strand and Skogestad 2002. It has the paper's passes,
  hot streams, limits and size, but the connections, flows and temperatures are invented. Its readings are simulated:
  the design case with noise, and TI-MSR5 7 K low.
profit_unit: kW

# Crude is warmed in three cold branches P to R, preflashed, and then heated in seven passes A to G and a furnace.
# Published: the names of passes and hot streams, the sigmas, what is held, and which temperatures are limited.
# Heat capacities are assumed. Nothing boils in the model, so the heater's duty is sensible heat.
streams:
  CRU1: &CRU {kind: heat, temperature_unit: degC, heat_capacity: [1.82, 0.0037], description: Crude feed}
  CRU2: {<<: *CRU, description: Preflash inlet}
  CRU3: {<<: *CRU, description: Preflashed crude}
  CRU4: {<<: *CRU, description: Heater inlet}
  CRU5: {<<: *CRU, description: Heater outlet}
  P1: {<<: *CRU, description: Cold branch P}
  P2: {<<: *CRU, description: Branch P from HX1}
  P3: {<<: *CRU, description: Branch P from HX2}
  Q1: {<<: *CRU, description: Cold branch Q}
  Q2: {<<: *CRU, description: Branch Q from HX3}
  Q3: {<<: *CRU, description: Branch Q from HX4}
  R1: {<<: *CRU, description: Cold branch R}
  R2: {<<: *CRU, description: Branch R from HX5}
  R3: {<<: *CRU, description: Branch R from HX6}
  A1: {<<: *CRU, description: Pass A}
  A2: {<<: *CRU, description: Pass A from HX7}
  A3: {<<: *CRU, description: Pass A from HX8}
  B1: {<<: *CRU, description: Pass B}
  B2: {<<: *CRU, description: Pass B from HX9}
  B3: {<<: *CRU, description: Pass B from HX10}
  C1: {<<: *CRU, description: Pass C}
  C2: {<<: *CRU, description: Pass C from HX11}
  C3: {<<: *CRU, description: Pass C from HX12}
  D1: {<<: *CRU, description: Pass D}
  D2: {<<: *CRU, description: Pass D from HX13}
  D3: {<<: *CRU, description: Pass D from HX14}
  E1: {<<: *CRU, description: Pass E}
  E2: {<<: *CRU, description: Pass E from HX15}
  E3: {<<: *CRU, description: Pass E from HX16}
  F1: {<<: *CRU, description: Pass F}
  F2: {<<: *CRU, description: Pass F to HX17}
  F3: {<<: *CRU, description: Pass F from HX17}
  F4: {<<: *CRU, description: Pass F to HX18}
  F5: {<<: *CRU, description: Pass F from HX18}
  F6: {<<: *CRU, description: Pass F to HX19}
  F7: {<<: *CRU, description: Pass F from HX19}
  G1: {<<: *CRU, description: Pass G}
  G2: {<<: *CRU, description: Pass G from HX20}
  HNAP1: &HNAP {kind: heat, temperature_unit: degC, heat_capacity: [2.0, 0.004], description: Heavy naphtha}
  HNAP2: {<<: *HNAP, description: HNAP from HX1}
  KER1: &KER {kind: heat, temperature_unit: degC, heat_capacity: [1.93, 0.0038], description: Kerosene}
  KER2: {<<: *KER, description: KER from HX7}
  KER3: {<<: *KER, description: KER from HX3}
  LGO1: &LGO {kind: heat, temperature_unit: degC, heat_capacity: [1.86, 0.0037], description: Light gas oil}
  LGO2: {<<: *LGO, description: LGO from HX10}
  LGO3: {<<: *LGO, description: LGO from HX9}
  HGO1: &HGO {kind: heat, temperature_unit: degC, heat_capacity: [1.81, 0.0036], description: Heavy gas oil}
  HGO2: {<<: *HGO, description: HGO from HX12}
  HGO3: {<<: *HGO, description: HGO from HX15}
  BC1: &BC {kind: heat, temperature_unit: degC, heat_capacity: [1.78, 0.0035], description: Bottom cut}
  BC2: {<<: *BC, description: BC from HX8}
  RES1: &RES {kind: heat, temperature_unit: degC, heat_capacity: [1.74, 0.0034], description: Residue}
  RES2: {<<: *RES, description: RES to HX14}
  RES3: {<<: *RES, description: RES from HX14}
  RES4: {<<: *RES, description: RES to HX19}
  RES5: {<<: *RES, description: RES from HX19}
  RES6: {<<: *RES, description: RES to HX17}
  RES7: {<<: *RES, description: RES from HX17}
  RES8: {<<: *RES, description: RES to HX18}
  RES9: {<<: *RES, description: RES from HX18}
  RES10: {<<: *RES, description: RES to HX6}
  RES11: {<<: *RES, description: RES from HX6}
  TSR1: &TSR {kind: heat, temperature_unit: degC, heat_capacity: [2.0, 0.004], description: Top reflux}
  TSR2: {<<: *TSR, description: TSR to HX2}
  TSR3: {<<: *TSR, description: TSR from HX2}
  TSR4: {<<: *TSR, description: TSR to HX5}
  TSR5: {<<: *TSR, description: TSR from HX5}
  TSR6: {<<: *TSR, description: TSR bypass}
  TSR7: {<<: *TSR, description: TSR return}
  MSR1: &MSR {kind: heat, temperature_unit: degC, heat_capacity: [1.9, 0.0038], description: Middle reflux}
  MSR2: {<<: *MSR, description: MSR to HX11}
  MSR3: {<<: *MSR, description: MSR from HX11}
  MSR4: {<<: *MSR, description: MSR to HX13}
  MSR5: {<<: *MSR, description: MSR from HX13}
  MSR6: {<<: *MSR, description: MSR to HX4}
  MSR7: {<<: *MSR, description: MSR from HX4}
  BSR1: &BSR {kind: heat, temperature_unit: degC, heat_capacity: [1.82, 0.0036], description: Bottom reflux}
  BSR2: {<<: *BSR, description: BSR to HX20}
  BSR3: {<<: *BSR, description: BSR from HX20}
  BSR4: {<<: *BSR, description: BSR from HX16}
  BSR5: {<<: *BSR, description: BSR bypass}
  BSR6: {<<: *BSR, description: BSR return}
  VAP: {kind: flow, description: Preflash vapor}

# Shells, coefficients and their drifts are assumed. Each prior's sigma is half its value, so that fouling is taken for
# what it is and not for a faulty instrument. The areas in passes A to G are fitted, to put the optimum near the
# published shares.
equipment:
  X1: {type: splitter, in: CRU1, out: [P1, Q1, R1], description: Cold branches}
  HX1:
    {type: exchanger, description: HNAP to branch P, hot_in: HNAP1, hot_out: HNAP2, cold_in: P1, cold_out: P2,
     shells: 2, area: 350, U: {value: 400, sigma: 200, drift: 1%/d}}
  HX2:
    {type: exchanger, description: TSR to branch P, hot_in: TSR2, hot_out: TSR3, cold_in: P2, cold_out: P3,
     shells: 2, area: 800, U: {value: 450, sigma: 225, drift: 1%/d}}
  HX3:
    {type: exchanger, description: KER to branch Q, hot_in: KER2, hot_out: KER3, cold_in: Q1, cold_out: Q2,
     shells: 2, area: 300, U: {value: 380, sigma: 190, drift: 1%/d}}
  HX4:
    {type: exchanger, description: MSR to branch Q, hot_in: MSR6, hot_out: MSR7, cold_in: Q2, cold_out: Q3,
     shells: 1, area: 150, U: {value: 400, sigma: 200, drift: 1%/d}}
  HX5:
    {type: exchanger, description: TSR to branch R, hot_in: TSR4, hot_out: TSR5, cold_in: R1, cold_out: R2,
     shells: 2, area: 350, U: {value: 450, sigma: 225, drift: 1%/d}}
  HX6:
    {type: exchanger, description: RES to branch R, hot_in: RES10, hot_out: RES11, cold_in: R2, cold_out: R3,
     shells: 2, area: 300, U: {value: 250, sigma: 125, drift: 1%/d}}
  M1: {type: mixer, in: [P3, Q3, R3], out: CRU2}
  PF: {type: node, in: CRU2, out: [CRU3, VAP], description: Preflash column}
  X2: {type: splitter, in: CRU3, out: [A1, B1, C1, D1, E1, F1, G1], description: Passes}
  HX7:
    {type: exchanger, description: KER to pass A, hot_in: KER1, hot_out: KER2, cold_in: A1, cold_out: A2,
     shells: 2, area: 70, U: {value: 380, sigma: 190, drift: 1%/d}}
  HX8:
    {type: exchanger, description: BC to pass A, hot_in: BC1, hot_out: BC2, cold_in: A2, cold_out: A3,
     shells: 2, area: 70, U: {value: 280, sigma: 140, drift: 1%/d}}
  HX9:
    {type: exchanger, description: LGO to pass B, hot_in: LGO2, hot_out: LGO3, cold_in: B1, cold_out: B2,
     shells: 2, area: 140, U: {value: 350, sigma: 175, drift: 1%/d}}
  HX10:
    {type: exchanger, description: LGO to pass B, hot_in: LGO1, hot_out: LGO2, cold_in: B2, cold_out: B3,
     shells: 2, area: 130, U: {value: 380, sigma: 190, drift: 1%/d}}
  HX11:
    {type: exchanger, description: MSR to pass C, hot_in: MSR2, hot_out: MSR3, cold_in: C1, cold_out: C2,
     shells: 2, area: 130, U: {value: 400, sigma: 200, drift: 1%/d}}
  HX12:
    {type: exchanger, description: HGO to pass C, hot_in: HGO1, hot_out: HGO2, cold_in: C2, cold_out: C3,
     shells: 2, area: 160, U: {value: 340, sigma: 170, drift: 1%/d}}
  HX13:
    {type: exchanger, description: MSR to pass D, hot_in: MSR4, hot_out: MSR5, cold_in: D1, cold_out: D2,
     shells: 2, area: 160, U: {value: 400, sigma: 200, drift: 1%/d}}
  HX14:
    {type: exchanger, description: RES to pass D, hot_in: RES2, hot_out: RES3, cold_in: D2, cold_out: D3,
     shells: 3, area: 180, U: {value: 260, sigma: 130, drift: 1%/d}}
  HX15:
    {type: exchanger, description: HGO to pass E, hot_in: HGO2, hot_out: HGO3, cold_in: E1, cold_out: E2,
     shells: 2, area: 280, U: {value: 300, sigma: 150, drift: 1%/d}}
  HX16:
    {type: exchanger, description: BSR to pass E, hot_in: BSR3, hot_out: BSR4, cold_in: E2, cold_out: E3,
     shells: 1, area: 140, U: {value: 360, sigma: 180, drift: 1%/d}}
  X3: {type: splitter, in: F1, out: [F2, F4]}
  HX17:
    {type: exchanger, description: RES to pass F, hot_in: RES6, hot_out: RES7, cold_in: F2, cold_out: F3,
     shells: 3, area: 700, U: {value: 220, sigma: 110, drift: 1%/d}}
  HX18:
    {type: exchanger, description: RES to pass F, hot_in: RES8, hot_out: RES9, cold_in: F4, cold_out: F5,
     shells: 3, area: 700, U: {value: 220, sigma: 110, drift: 1%/d}}
  M3: {type: mixer, in: [F3, F5], out: F6}
  HX19:
    {type: exchanger, description: RES to pass F, hot_in: RES4, hot_out: RES5, cold_in: F6, cold_out: F7,
     shells: 2, area: 710, U: {value: 270, sigma: 135, drift: 1%/d}}
  HX20:
    {type: exchanger, description: BSR to pass G, hot_in: BSR2, hot_out: BSR3, cold_in: G1, cold_out: G2,
     shells: 2, area: 90, U: {value: 380, sigma: 190, drift: 1%/d}}
  M2: {type: mixer, in: [A3, B3, C3, D3, E3, F7, G2], out: CRU4}
  H1: {type: heater, in: CRU4, out: CRU5, description: Fired heater}
  X4: {type: splitter, in: TSR1, out: [TSR2, TSR4, TSR6], description: Its bypass holds the preflash inlet temperature}
  M4: {type: mixer, in: [TSR3, TSR5, TSR6], out: TSR7}
  X5: {type: splitter, in: MSR1, out: [MSR2, MSR4]}
  M5: {type: mixer, in: [MSR3, MSR5], out: MSR6}
  X6: {type: splitter, in: RES1, out: [RES2, RES4]}
  X7: {type: splitter, in: RES5, out: [RES6, RES8]}
  M6: {type: mixer, in: [RES3, RES7, RES9], out: RES10}
  X8: {type: splitter, in: BSR1, out: [BSR2, BSR5]}
  M8: {type: mixer, in: [BSR4, BSR5], out: BSR6}

variables:
  share_A: {unit: '%', description: Share of the crude in pass A}
  share_B: {unit: '%', description: Share of the crude in pass B}
  share_C: {unit: '%', description: Share of the crude in pass C}
  share_D: {unit: '%', description: Share of the crude in pass D}
  share_E: {unit: '%', description: Share of the crude in pass E}
  share_F: {unit: '%', description: Share of the crude in pass F}
  share_G: {unit: '%', description: Share of the crude in pass G}
  HX17_share: {unit: '%', start: 50, description: Share of pass F through HX17}
  HX2_share: {unit: '%', start: 50, description: Share of the cooled TSR through HX2}
  BSR_duty: {unit: kW, description: Heat taken from the bottom reflux}

equations:
  pass A: share_A*CRU3.F = 100*A1.F
  pass B: share_B*CRU3.F = 100*B1.F
  pass C: share_C*CRU3.F = 100*C1.F
  pass D: share_D*CRU3.F = 100*D1.F
  pass E: share_E*CRU3.F = 100*E1.F
  pass F: share_F*CRU3.F = 100*F1.F
  pass G: share_G*CRU3.F = 100*G1.F
  pass F banks: HX17_share*F1.F = 100*F2.F
  top reflux split: HX2_share*(TSR2.F + TSR4.F) = 100*TSR2.F
  bottom reflux duty: BSR_duty = HX16.duty + HX20.duty
  preflash cooling: CRU3.T = CRU2.T - 130*VAP.F/CRU2.F # assumed: latent heat over heat capacity, in K

# Sigmas are published: 1 K, and 2% of a flow meter's range. The ranges, and that of the heater duty, are assumed.
tags:
  FI-CRU1: {variable: CRU1.F, sigma: 2% of 1000, description: Crude feed flow}
  FI-P1: {variable: P1.F, sigma: 2% of 400, description: Cold branch P flow}
  FI-Q1: {variable: Q1.F, sigma: 2% of 400, description: Cold branch Q flow}
  FI-R1: {variable: R1.F, sigma: 2% of 400, description: Cold branch R flow}
  FI-VAP: {variable: VAP.F, sigma: 2% of 60, description: Preflash vapor flow}
  FI-CRU3: {variable: CRU3.F, sigma: 2% of 1000, description: Preflashed crude flow}
  FI-A1: {variable: A1.F, sigma: 2% of 100, description: Pass A flow}
  FI-B1: {variable: B1.F, sigma: 2% of 250, description: Pass B flow}
  FI-C1: {variable: C1.F, sigma: 2% of 150, description: Pass C flow}
  FI-D1: {variable: D1.F, sigma: 2% of 200, description: Pass D flow}
  FI-E1: {variable: E1.F, sigma: 2% of 150, description: Pass E flow}
  FI-F1: {variable: F1.F, sigma: 2% of 400, description: Pass F flow}
  FI-F2: {variable: F2.F, sigma: 2% of 200, description: Pass F to HX17 flow}
  FI-G1: {variable: G1.F, sigma: 2% of 100, description: Pass G flow}
  FI-HNAP1: {variable: HNAP1.F, sigma: 2% of 150, description: Heavy naphtha flow}
  FI-KER1: {variable: KER1.F, sigma: 2% of 150, description: Kerosene flow}
  FI-LGO1: {variable: LGO1.F, sigma: 2% of 250, description: Light gas oil flow}
  FI-HGO1: {variable: HGO1.F, sigma: 2% of 100, description: Heavy gas oil flow}
  FI-BC1: {variable: BC1.F, sigma: 2% of 50, description: Bottom cut flow}
  FI-RES1: {variable: RES1.F, sigma: 2% of 400, description: Residue flow}
  FI-TSR1: {variable: TSR1.F, sigma: 2% of 1000, description: Top reflux flow}
  FI-MSR1: {variable: MSR1.F, sigma: 2% of 500, description: Middle reflux flow}
  FI-BSR1: {variable: BSR1.F, sigma: 2% of 250, description: Bottom reflux flow}
  FI-TSR2: {variable: TSR2.F, sigma: 2% of 500, description: TSR to HX2 flow}
  FI-TSR4: {variable: TSR4.F, sigma: 2% of 500, description: TSR to HX5 flow}
  FI-MSR2: {variable: MSR2.F, sigma: 2% of 250, description: MSR to HX11 flow}
  FI-RES2: {variable: RES2.F, sigma: 2% of 150, description: RES to HX14 flow}
  FI-RES6: {variable: RES6.F, sigma: 2% of 200, description: RES to HX17 flow}
  FI-BSR2: {variable: BSR2.F, sigma: 2% of 250, description: BSR to HX20 flow}
  TI-CRU1: {variable: CRU1.T, sigma: 1, description: Crude feed temperature}
  TI-CRU2: {variable: CRU2.T, sigma: 1, description: Preflash inlet temperature}
  TI-CRU3: {variable: CRU3.T, sigma: 1, description: Preflashed crude temperature}
  TI-CRU4: {variable: CRU4.T, sigma: 1, description: Heater inlet temperature}
  TI-CRU5: {variable: CRU5.T, sigma: 1, description: Heater outlet temperature}
  TI-P2: {variable: P2.T, sigma: 1, description: Branch P from HX1 temperature}
  TI-P3: {variable: P3.T, sigma: 1, description: Branch P from HX2 temperature}
  TI-Q2: {variable: Q2.T, sigma: 1, description: Branch Q from HX3 temperature}
  TI-Q3: {variable: Q3.T, sigma: 1, description: Branch Q from HX4 temperature}
  TI-R2: {variable: R2.T, sigma: 1, description: Branch R from HX5 temperature}
  TI-R3: {variable: R3.T, sigma: 1, description: Branch R from HX6 temperature}
  TI-A2: {variable: A2.T, sigma: 1, description: Pass A from HX7 temperature}
  TI-A3: {variable: A3.T, sigma: 1, description: Pass A from HX8 temperature}
  TI-B2: {variable: B2.T, sigma: 1, description: Pass B from HX9 temperature}
  TI-B3: {variable: B3.T, sigma: 1, description: Pass B from HX10 temperature}
  TI-C2: {variable: C2.T, sigma: 1, description: Pass C from HX11 temperature}
  TI-C3: {variable: C3.T, sigma: 1, description: Pass C from HX12 temperature}
  TI-D2: {variable: D2.T, sigma: 1, description: Pass D from HX13 temperature}
  TI-D3: {variable: D3.T, sigma: 1, description: Pass D from HX14 temperature}
  TI-E2: {variable: E2.T, sigma: 1, description: Pass E from HX15 temperature}
  TI-E3: {variable: E3.T, sigma: 1, description: Pass E from HX16 temperature}
  TI-F3: {variable: F3.T, sigma: 1, description: Pass F from HX17 temperature}
  TI-F5: {variable: F5.T, sigma: 1, description: Pass F from HX18 temperature}
  TI-F6: {variable: F6.T, sigma: 1, description: Pass F to HX19 temperature}
  TI-F7: {variable: F7.T, sigma: 1, description: Pass F from HX19 temperature}
  TI-G2: {variable: G2.T, sigma: 1, description: Pass G from HX20 temperature}
  TI-HNAP1: {variable: HNAP1.T, sigma: 1, description: Heavy naphtha temperature}
  TI-HNAP2: {variable: HNAP2.T, sigma: 1, description: HNAP from HX1 temperature}
  TI-KER1: {variable: KER1.T, sigma: 1, description: Kerosene temperature}
  TI-KER2: {variable: KER2.T, sigma: 1, description: KER from HX7 temperature}
  TI-KER3: {variable: KER3.T, sigma: 1, description: KER from HX3 temperature}
  TI-LGO1: {variable: LGO1.T, sigma: 1, description: Light gas oil temperature}
  TI-LGO2: {variable: LGO2.T, sigma: 1, description: LGO from HX10 temperature}
  TI-LGO3: {variable: LGO3.T, sigma: 1, description: LGO from HX9 temperature}
  TI-HGO1: {variable: HGO1.T, sigma: 1, description: Heavy gas oil temperature}
  TI-HGO2: {variable: HGO2.T, sigma: 1, description: HGO from HX12 temperature}
  TI-HGO3: {variable: HGO3.T, sigma: 1, description: HGO from HX15 temperature}
  TI-BC1: {variable: BC1.T, sigma: 1, description: Bottom cut temperature}
  TI-BC2: {variable: BC2.T, sigma: 1, description: BC from HX8 temperature}
  TI-RES1: {variable: RES1.T, sigma: 1, description: Residue temperature}
  TI-RES3: {variable: RES3.T, sigma: 1, description: RES from HX14 temperature}
  TI-RES5: {variable: RES5.T, sigma: 1, description: RES from HX19 temperature}
  TI-RES7: {variable: RES7.T, sigma: 1, description: RES from HX17 temperature}
  TI-RES9: {variable: RES9.T, sigma: 1, description: RES from HX18 temperature}
  TI-RES10: {variable: RES10.T, sigma: 1, description: RES to HX6 temperature}
  TI-RES11: {variable: RES11.T, sigma: 1, description: RES from HX6 temperature}
  TI-TSR1: {variable: TSR1.T, sigma: 1, description: Top reflux temperature}
  TI-TSR3: {variable: TSR3.T, sigma: 1, description: TSR from HX2 temperature}
  TI-TSR5: {variable: TSR5.T, sigma: 1, description: TSR from HX5 temperature}
  TI-TSR7: {variable: TSR7.T, sigma: 1, description: TSR return temperature}
  TI-MSR1: {variable: MSR1.T, sigma: 1, description: Middle reflux temperature}
  TI-MSR3: {variable: MSR3.T, sigma: 1, description: MSR from HX11 temperature}
  TI-MSR5: {variable: MSR5.T, sigma: 1, description: MSR from HX13 temperature}
  TI-MSR7: {variable: MSR7.T, sigma: 1, description: MSR from HX4 temperature}
  TI-BSR1: {variable: BSR1.T, sigma: 1, description: Bottom reflux temperature}
  TI-BSR3: {variable: BSR3.T, sigma: 1, description: BSR from HX20 temperature}
  TI-BSR4: {variable: BSR4.T, sigma: 1, description: BSR from HX16 temperature}
  TI-BSR6: {variable: BSR6.T, sigma: 1, description: BSR return temperature}
  QI-H1: {variable: H1.duty, unit: MW, sigma: 2% of 120, description: Heater duty from its fuel}

# Assumed: half of the usual feed.
running: {FI-CRU1: {min: 450}}

# The pass flows are derived: the optimal shares of Lid 2007, 6.6.2, less the moves that the paper reports. The rest
# is assumed. Each U takes its prior value.
design:
  CRU1.F: 900
  CRU1.T: 20
  P1.F: 300
  Q1.F: 300
  CRU2.T: 120
  VAP.F: 45
  CRU5.T: 370
  A1.F: 51
  B1.F: 207
  C1.F: 103
  D1.F: 60
  E1.F: 85
  G1.F: 75
  HNAP1.F: 90
  HNAP1.T: 160
  KER1.F: 110
  KER1.T: 225
  LGO1.F: 170
  LGO1.T: 275
  HGO1.F: 70
  HGO1.T: 325
  BC1.F: 30
  BC1.T: 345
  RES1.F: 310
  RES1.T: 355
  TSR1.F: 800
  TSR1.T: 160
  MSR1.F: 400
  MSR1.T: 240
  BSR1.F: 160
  BSR1.T: 300
  HX17_share: 50
  HX2_share: 50
  MSR2.F: 140
  RES2.F: 100
  RES6.F: 105
  BSR2.F: 140

hold:
  [CRU1.F, CRU1.T, P1.F, Q1.F, CRU2.T, VAP.F, CRU5.T, BSR_duty, HX17_share, HX2_share, MSR2.F, RES2.F, RES6.F, BSR2.F,
   HNAP1.F, HNAP1.T, KER1.F, KER1.T, LGO1.F, LGO1.T, HGO1.F, HGO1.T, BC1.F, BC1.T, RES1.F, RES1.T,
   TSR1.F, TSR1.T, MSR1.F, MSR1.T, BSR1.F, BSR1.T,
   HX1.U, HX2.U, HX3.U, HX4.U, HX5.U, HX6.U, HX7.U, HX8.U, HX9.U, HX10.U,
   HX11.U, HX12.U, HX13.U, HX14.U, HX15.U, HX16.U, HX17.U, HX18.U, HX19.U, HX20.U]

# As in Lid 2007, 6.6.2: pass G is left to hold the bottom reflux duty, and pass F the total flow.
setpoints: [share_A, share_B, share_C, share_D, share_E]

# The values are assumed. Those on G2.T and LGO3.T are chosen to bind, as they do in the paper.
limits:
  A3.T: {max: 310}
  B3.T: {max: 310}
  C3.T: {max: 310}
  D3.T: {max: 310}
  E3.T: {max: 310}
  F7.T: {max: 310}
  G2.T: {max: 203}
  LGO3.T: {max: 214} # drier inlet
  HGO3.T: {max: 190} # drier inlet
  share_A: {min: 3}
  share_B: {min: 3}
  share_C: {min: 3}
  share_D: {min: 3}
  share_E: {min: 3}
  share_F: {min: 3}
  share_G: {min: 3}

scenarios:
  least-fuel:
    description: Share the crude among the passes so that the heater has least to do.
    minimize: H1.duty
  fouled-residue-exchanger:
    description: The same, once HX19 has lost a third of its coefficient.
    minimize: H1.duty
    set: {HX19.U: 180}

# Our own choice, as are the targets.
key_figures:
  CRU4.T: {description: Heater inlet temperature, target: {min: 230}}
  specific_energy: {expression: H1.duty/CRU1.F, unit: kWh/t, description: Heater duty for each tonne of crude, target: {max: 110}}
  H1.duty: {description: Heater duty}
