from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from rtoweb.jobs.health import check_services


@login_not_required
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    answers = check_services()
    return JsonResponse(answers, status=200 if all(answers.values()) else 503)
