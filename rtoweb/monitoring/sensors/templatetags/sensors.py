from collections.abc import Iterable

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from modelsvc.findings import Finding
from rtoweb.core.common.templatetags.words import page_words

register = template.Library()


@register.simple_tag(takes_context=True)
def tag_link(context: template.Context, name: str) -> str:
    """A link to a tag's page, on a page about a situation. What is no tag, such as "leak at N1", stays plain."""
    situation = context["situation"]
    if name not in situation.tag_ids:
        return format_html("{}", name)
    return format_html(
        '<a href="{}">{}</a>', reverse("tag", args=[situation.plant.slug, situation.tag_ids[name]]), name
    )


@register.simple_tag(takes_context=True)
def tag_links(context: template.Context, names: Iterable[str]) -> str:
    return format_html_join(", ", "{}", ((tag_link(context, name),) for name in names))


@register.filter
def coded(findings: Iterable[Finding], codes: str) -> list[Finding]:
    return [finding for finding in findings if finding.code in codes.split()]


@register.simple_tag(takes_context=True)
def source_of_variance(context: template.Context, source: str, estimated: str) -> str:
    """One that is no tag, such as "prior of E1.U", with the parameter's plain name."""
    name = source.removeprefix("prior of ")
    if name == source:
        return source
    return "its prior" if name == estimated else f"prior of {page_words(context).variable(name).with_article}"
