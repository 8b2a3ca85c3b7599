"""What a server's engineering units mean."""

import math
from contextlib import suppress

from asyncua import ua

from modelsvc.algebra import UnitError, conversion, is_known

CEFACT = "http://www.opcfoundation.org/UA/units/un/cefact"
# By the common code of UN/CEFACT Recommendation 20, whose letters are the bytes of a UnitId (OPC 10000-8).
_UNITS = """
    CEL degC  FAH degF  KEL K  A48 degR
    BAR bar  MBR mbar  PAL Pa  KPA kPa  MPA MPa  PS psi  ATM atm  E42 kg/cm2
    KGS kg/s  F31 kg/min  E93 kg/h  F30 kg/d  E18 t/h  4U lb/h  4W short_ton/h
    MQS m3/s  G53 m3/min  MQH m3/h  G52 m3/d  G51 l/s  L2 l/min  E32 l/h  LD l/d
    G2 gpm  2L ft3/min  2K ft3/h  5A bbl/min  B1 bbl/d
    E95 mol/s  E94 kmol/s  K61 kmol/min  K58 kmol/h
    WTT W  KWT kW  MAW MW  A90 GW  2I Btu/h  E16 MMBtu/h
    JOU J  KJO kJ  3B MJ  GV GJ  KWH kWh  MWH MWh  J2 J/kg  B42 kJ/kg
    GRM g  KGM kg  TNE t  LBR lb  LTR l  MTQ m3  MMT mm  CMT cm  MTR m  MTS m/s
    KMQ kg/m3  GL g/l  M1 mg/l  P1 %  59 ppm  61 ppb
""".split()  # noqa: SIM905
UNITS = {int.from_bytes(code.encode()): unit for code, unit in zip(_UNITS[::2], _UNITS[1::2], strict=True)}


def unit_of(information: object) -> str:
    """A node's EngineeringUnits, by its code, as a label is free text: that of million Btu an hour is "BtuIT/h".

    No code says gauge or by weight, so a label may add that. One that contradicts its code gives a unit that nothing
    converts from, and the engineer is asked.
    """
    if not isinstance(information, ua.EUInformation):
        return information.strip() if isinstance(information, str) else ""
    label = (information.DisplayName.Text or "").strip()
    coded = UNITS.get(information.UnitId) if information.NamespaceUri in (CEFACT, "", None) else None
    if not coded:
        return label or (f"unit code {information.UnitId}" if information.UnitId > 0 else "")
    if not is_known(label):
        return coded
    with suppress(UnitError):
        convert = conversion(label, coded)
        if math.isclose(convert.factor, 1) and (abs(convert.offset) < 1e-9 or label.lower().rstrip(")").endswith("g")):
            return label
    return f"{label} or {coded}"
