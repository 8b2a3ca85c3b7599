from typing import Any

from django import template

from modelsvc.monitoring import estimated_parameters
from rtoweb.core.common.templatetags.words import page_words

register = template.Library()


@register.inclusion_tag("monitoring/placement/_form.html", takes_context=True)
def placement_form(context: template.Context, chosen: str = "") -> dict[str, Any]:
    """Asks which estimate of the page's set should be sharper."""
    words = page_words(context)
    parameters = estimated_parameters(words.model)
    free = (name for name, each in words.model.variables.items() if not each.internal and each.fixed is None)
    groups = {"Parameters": parameters, "Other variables": [name for name in free if name not in parameters]}
    return {
        "set": context["situation"].measurement_set,
        "plant": context["plant"],
        "groups": [(title, [words.variable(name) for name in names]) for title, names in groups.items() if names],
        "chosen": chosen,
    }
