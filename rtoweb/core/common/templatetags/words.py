"""Plain names and display units, for every template."""

from django import template
from django.utils.html import format_html

from rtoweb.core.common.words import UNITS_FIELD, Term, Words, units_of, words_for

register = template.Library()


def _words(context: template.Context) -> Words:
    """The view's `words`, or else those of the model that the page's results belong to."""
    if words := context.get("words"):
        return words
    situation = context.get("situation")
    return words_for(context["request"], situation.model if situation else context["plant"].revision.model)


@register.simple_tag(takes_context=True)
def variable_term(context: template.Context, name: str, unit: str | None = None) -> Term:
    return _words(context).variable(name, unit)


@register.simple_tag(takes_context=True)
def tag_term(context: template.Context, name: str, unit: str | None = None) -> Term:
    return _words(context).tag(name, unit)


@register.simple_tag(takes_context=True)
def named(context: template.Context, variable: Term | str) -> str:
    """The plain name, and the identifier after it in small type."""
    term = variable if isinstance(variable, Term) else _words(context).variable(variable)
    if term.in_full == term.label:
        return format_html("{}", term.label)
    return format_html('{} <small class="id">{}</small>', term.label, term.name)


@register.simple_tag(takes_context=True)
def units_field(context: template.Context) -> str:
    """Belongs in every form whose figures are in display units."""
    return format_html('<input type="hidden" name="{}" value="{}">', UNITS_FIELD, units_of(context["request"]))
