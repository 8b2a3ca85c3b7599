"""What equations are made of: expressions, engineering units, and the system that collects them."""

from modelsvc.algebra.expressions import ANY_SENSE, ExpressionError, parse_expression, parse_relation, quoted
from modelsvc.algebra.system import Number, Section, Variable
from modelsvc.algebra.units import Conversion, UnitError, conversion, converts, is_known, per, two_meanings

__all__ = [
    "ANY_SENSE",
    "Conversion",
    "ExpressionError",
    "Number",
    "Section",
    "UnitError",
    "Variable",
    "conversion",
    "converts",
    "is_known",
    "parse_expression",
    "parse_relation",
    "per",
    "quoted",
    "two_meanings",
]
