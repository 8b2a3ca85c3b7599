# Newheat's solar heat plant at the Condat paper mill, France: 4,212 m2 of tracking collectors, whose glycol heats the
# mill's water in an exchanger. The instruments and the glycol's curves are those of sunpeek-exampledata 0.2.1
# (Ohnewein, Tschopp, Emberger and Hamilton-Jones). The layout is inferred from the names of its columns.
# The sigmas are assumed, and no constant is fitted.
name: Condat solar heat

variables:
  glycol_flow: {unit: m3/h, min: 0, description: Measured in the cold pipe}
  glycol_cold: {unit: degC}
  glycol_hot: {unit: degC}
  west_outlet: {unit: degC}
  east_outlet: {unit: degC}
  water_flow: {unit: m3/h, min: 0, description: Taken to be measured in the cold pipe too}
  water_cold: {unit: degC}
  water_hot: {unit: degC}
  duty: {unit: kW}
  air: {unit: degC}
  irradiance: {unit: W/m2, description: In the plane of the collectors}

equations:
  # The two halves of the field are taken to carry equal flows.
  field outlet: glycol_hot = (west_outlet + east_outlet)/2
  # Straight lines through the curves of 30% Coracon SOL 5 above 10 degC, within 0.12%.
  glycol side: >-
    duty = glycol_flow/3600*(1034.8 - 0.657*glycol_cold)
    *(3.864 + 0.001165*(glycol_cold + glycol_hot)/2)*(glycol_hot - glycol_cold)
  # Water's density follows IAPWS-95 from 15 to 65 degC.
  water side: duty = water_flow/3600*(1001.1 - 0.0688*water_cold - 0.00382*water_cold^2)*4.183*(water_hot - water_cold)

tags:
  FT110.1: {variable: glycol_flow, sigma: 1%}
  TT140.1: {variable: glycol_cold, sigma: 0.3, description: Leaving the exchanger}
  TT140.6: {variable: glycol_cold, sigma: 0.3, description: Entering the field}
  TT140.7: {variable: west_outlet, sigma: 0.3}
  TT140.8: {variable: east_outlet, sigma: 0.3}
  TT140.2: {variable: glycol_hot, sigma: 0.3, description: Leaving the field}
  FT210.1: {variable: water_flow, sigma: 1%}
  TT240.2: {variable: water_cold, sigma: 0.3}
  TT240.1: {variable: water_hot, sigma: 0.3}
  EM210-in: {variable: water_cold, sigma: 0.3, description: The heat meter's own thermometer}
  EM210-out: {variable: water_hot, sigma: 0.3, description: The heat meter's own thermometer}
  TT140.4: {variable: air, sigma: 0.3}
  TT140.5: {variable: air, sigma: 0.3}
  SS175.1: {variable: irradiance, sigma: 15}
  SS175.2: {variable: irradiance, sigma: 15}

running:  # each pump gives over 10 m3/h when it is on
  FT110.1: {min: 5}
  FT210.1: {min: 5}
