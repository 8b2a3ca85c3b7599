from django.db import models

from modelsvc.estimation import KeyFigureResult
from rtoweb.monitoring.reviews.models import JOB_PREFIX, Review
from rtoweb.solving.runs.models import Estimate


class ProfitReview(Review):
    """The optimum from a plant's newest readings, for the overview alone. It is no run, and cannot be published."""

    JOB_KIND = f"{JOB_PREFIX}profit"

    estimate = models.ForeignKey(Estimate, models.CASCADE, null=True, related_name="+")
    scenario_values = models.JSONField(null=True)
    constraint_data = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"profit review {self.pk}"

    @property
    def constraints(self) -> dict[str, KeyFigureResult]:
        """Each of the scenario's constraints at the estimate, as its left side less its right."""
        return {name: KeyFigureResult.model_validate(each) for name, each in self.constraint_data.items()}
