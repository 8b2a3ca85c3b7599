from django import template

from rtoweb.accounts.permissions import may
from rtoweb.accounts.roles import Action

register = template.Library()


@register.simple_tag(takes_context=True)
def allowed(context: template.Context) -> dict[str, bool]:
    """`{% allowed as may %}`, then `{% if may.publish %}`: what the user may do on the page's plant."""
    return {action.name.lower(): may(context["user"], action, context.get("plant")) for action in Action}
