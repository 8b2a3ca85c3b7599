"""Plain names and display units, for every template."""

from django import template
from django.utils.html import format_html

from rtoweb.core.common.remarks import with_own_units
from rtoweb.core.common.sentences import why_skipped, with_differences, with_names
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import UNITS_FIELD, Term, Words, units_of, words_for

register = template.Library()

_ONLY_DIFFERENCES = ("disagrees", "sigma-widened")  # the codes of findings whose figures can be converted


def page_words(context: template.Context) -> Words:
    """The view's `words`, or else those of the model that the page's results belong to."""
    if words := context.get("words"):
        return words
    situation = context.get("situation")
    return words_for(context["request"], situation.model if situation else context["plant"].revision.model)


@register.simple_tag(takes_context=True)
def variable_term(context: template.Context, name: str, unit: str | None = None) -> Term:
    return page_words(context).variable(name, unit)


@register.simple_tag(takes_context=True)
def tag_term(context: template.Context, name: str, unit: str | None = None) -> Term:
    return page_words(context).tag(name, unit)


@register.simple_tag(takes_context=True)
def named(context: template.Context, variable: Term | str) -> str:
    """The plain name, and the identifier after it in small type."""
    term = variable if isinstance(variable, Term) else page_words(context).variable(variable)
    if term.in_full == term.label:
        return format_html("{}", term.label)
    return format_html('{} <small class="id">{}</small>', term.label, term.name)


@register.simple_tag(takes_context=True)
def units_field(context: template.Context) -> str:
    """Belongs in every form whose figures are in display units."""
    return format_html('<input type="hidden" name="{}" value="{}">', UNITS_FIELD, units_of(context["request"]))


@register.simple_tag(takes_context=True)
def difference_in(context: template.Context, unit: str) -> Scale:
    """The scale of what is no variable, such as an imbalance or a leak."""
    return page_words(context).units.scales(unit, from_zero=False).difference


@register.simple_tag(takes_context=True)
def restated(context: template.Context, sentence: str, *exact: float | None) -> str:
    """A stored sentence whose figures are all differences, such as biases, with plain names and the user's units."""
    words = page_words(context)
    return with_names(with_differences(sentence, words, exact), words)


@register.simple_tag(takes_context=True)
def skip_reason(context: template.Context, reason: str) -> str:
    return why_skipped(reason, page_words(context))


@register.simple_tag(takes_context=True)
def finding_message(context: template.Context, message: str, code: str) -> str:
    """A finding's, with plain names and the user's units on a page of results.

    Elsewhere it is about what was typed, and stays as it is.
    """
    if not (context.get("words") or context.get("situation")):
        return message
    if code == "not-running":
        return skip_reason(context, message)
    if code in _ONLY_DIFFERENCES:
        return restated(context, message)
    words = page_words(context)
    return with_names(with_own_units(why_skipped(message, words), words), words)
