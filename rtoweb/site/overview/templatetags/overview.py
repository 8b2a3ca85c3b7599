from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.html import format_html

register = template.Library()

# The longest unit of which an age has at least two. ages.js has the same table.
UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3_600), ("min", 60))


@register.simple_tag
def age(time: datetime) -> str:
    """Such as "12 min ago". It goes on counting while the page is open."""
    seconds = round((timezone.now() - time).total_seconds())
    count = next((f"{abs(seconds) // size} {unit}" for unit, size in UNITS if abs(seconds) >= 2 * size), "")
    text = f"{count} {'ago' if seconds > 0 else 'ahead of the clock'}" if count else "just now"
    return format_html('<span data-age="{}">{}</span>', seconds, text)
