"""One problem type, the solvers behind it, scaling and start values."""

from modelsvc.solvers.choice import SOLVERS, is_large, require_known
from modelsvc.solvers.deadline import OutOfTime
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.gekko import CANNOT_START

__all__ = ["CANNOT_START", "SOLVERS", "OutOfTime", "equations_of", "is_large", "require_known"]
