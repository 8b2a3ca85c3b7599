# The array Arcon South of the Fernheizwerk in Graz, Austria: four parallel rows of flat-plate collectors. Its area,
# instruments and the glycol's curves are those of sunpeek-exampledata 0.2.1 (Ohnewein, Tschopp, Emberger and
# Hamilton-Jones). The collector's constants are those of Solar Keymark SP SC0843-14, as SunPeek's demo gives them.
# The sigmas are assumed. The calibration fits the optical efficiency and the linear heat loss.
name: Graz collector array

variables:
  flow: {unit: m3/h, min: 0, description: Measured at the inlet}
  inlet: {unit: degC}
  outlet: {unit: degC}
  row1: {unit: degC}
  row2: {unit: degC}
  row3: {unit: degC}
  row4: {unit: degC}
  air: {unit: degC}
  above_air: {unit: K, difference: true, description: The glycol's mean temperature less the air's}
  irradiance: {unit: W/m2, description: In the plane of the collectors}
  heat: {unit: W/m2}
  area: {unit: m2, fixed: 515.66, description: Gross}
  optical_efficiency: {prior: {value: 0.745, sigma: 0.05, fit: true}}
  linear_loss: {unit: W/(m2 K), prior: {value: 2.067, sigma: 0.5, fit: true}}
  quadratic_loss: {fixed: 0.009, description: In W/(m2 K2)}

equations:
  # The rows are taken to carry equal flows.
  header: outlet = (row1 + row2 + row3 + row4)/4
  mean temperature: above_air = (inlet + outlet)/2 - air
  # The steady efficiency curve. It leaves out the angle of incidence, shade and the heat that the array stores.
  collector: heat = optical_efficiency*irradiance - linear_loss*above_air - quadratic_loss*above_air^2
  # Straight lines through the curves of Pekasolar above 35 degC, within 0.15%.
  glycol: heat*area = flow/3600*(1060.5 - 0.730*inlet)*(3713 + 2.30*(inlet + outlet)/2)*(outlet - inlet)

tags:
  vf: {variable: flow, unit: m3/s, sigma: 1%}
  te_in: {variable: inlet, unit: K, sigma: 0.3}
  te_out: {variable: outlet, unit: K, sigma: 0.3}
  te_out_row1: {variable: row1, unit: K, sigma: 0.3}
  te_out_row2: {variable: row2, unit: K, sigma: 0.3}
  te_out_row3: {variable: row3, unit: K, sigma: 0.3}
  te_out_row4: {variable: row4, unit: K, sigma: 0.3}
  te_amb: {variable: air, unit: K, sigma: 0.3}
  rd_gti: {variable: irradiance, sigma: 15}

running:  # half of the pump's lowest flow
  vf: {min: 0.0005}
