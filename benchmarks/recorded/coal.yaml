# The subcritical coal-fired unit of Eslick and others 2022, Applied Energy 319, 119226. Each tag's place and unit are
# from the meta_data.csv beside their readings, and the blowdown is their model's. This is no model of the cycle: it has
# the water and steam instruments that read the same thing, one water balance and two saturation curves.
# The two gauges of the main condenser are left out, as they differ by up to 0.9 inHg of 1.1 in the trusted period.
# The sigmas are assumed, and no constant is fitted.
name: Coal-fired unit

streams: {drum: steam, deaerator: steam}

variables:
  drum.quality: {fixed: 1}
  deaerator.quality: {fixed: 0}
  feedwater: {unit: t/h, min: 0}
  spray: {unit: t/h}
  main_steam: {unit: t/h, min: 0}
  blowdown_share: {fixed: 0.02}
  # The site's air is at 0.8 bar, so these gauges cannot be read as psig, which counts from 1 atm.
  barometer: {unit: bar}
  drum_gauge: {unit: bar, difference: true}
  deaerator_gauge: {unit: bar, difference: true}
  reheat_gauge: {unit: bar, difference: true}
  pump_turbine_exhaust: {unit: bar}
  pump_outlet: {unit: degF}
  heater6_outlet: {unit: degF}
  heater6_drain: {unit: degF}
  main_steam_temperature: {unit: degF}
  reheat_temperature: {unit: degF}
  power: {unit: MW}

equations:
  pumped: deaerator.F = feedwater + spray
  raised: drum.F = (1 - blowdown_share)*feedwater
  attemperator: main_steam = drum.F + spray
  drum pressure: drum.P = drum_gauge + barometer
  deaerator pressure: deaerator.P = deaerator_gauge + barometer

tags:
  1FWS-FWFLW-A: {variable: feedwater, unit: klb/h, sigma: 2%}
  FW463: {variable: spray, unit: klb/h, sigma: 1}
  1FWS-STMFLW-A: {variable: main_steam, unit: klb/h, sigma: 2%}
  BAROMETRIC-PRESS: {variable: barometer, unit: inHg, sigma: 0.05}
  S801: {variable: drum_gauge, unit: psi, sigma: 10}
  S804: {variable: drum.T, unit: degF, sigma: 2}
  S412: {variable: deaerator_gauge, unit: psi, sigma: 0.75}
  S422: {variable: deaerator_gauge, unit: psi, sigma: 0.75}
  C411: {variable: deaerator.T, unit: degF, sigma: 2}
  FW401: {variable: deaerator.T, unit: degF, sigma: 2}
  FW452: {variable: pump_outlet, sigma: 2}
  PERFTEST-FW503: {variable: pump_outlet, sigma: 2}
  FW606: {variable: heater6_outlet, sigma: 2}
  PERFTEST-FW608: {variable: heater6_outlet, sigma: 2}
  D607: {variable: heater6_drain, sigma: 2}
  PERFTEST-D608: {variable: heater6_drain, sigma: 2}
  S831: {variable: main_steam_temperature, sigma: 4}
  S834: {variable: main_steam_temperature, sigma: 4}
  S631: {variable: reheat_temperature, sigma: 4}
  S634: {variable: reheat_temperature, sigma: 4}
  S633: {variable: reheat_gauge, unit: psi, sigma: 2.5}
  S640: {variable: reheat_gauge, unit: psi, sigma: 2.5}
  PERFTEST-S633: {variable: reheat_gauge, unit: psi, sigma: 2.5}
  FW4537-VACA: {variable: pump_turbine_exhaust, unit: psia, sigma: 0.02}
  FW4537-VACB: {variable: pump_turbine_exhaust, unit: psia, sigma: 0.02}
  FW4537-VACC: {variable: pump_turbine_exhaust, unit: psia, sigma: 0.02}
  1JT66801S: {variable: power, sigma: 1}
  1LDC-GROSS-MW: {variable: power, sigma: 1}
