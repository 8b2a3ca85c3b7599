from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from rtoweb.core.manual.files import CONTENT_TYPES, FIRST_PAGE, MOVED, manual_files
from rtoweb.core.manual.rendering import contents, page_of


@login_not_required  # it says how to sign in, and holds nothing of the site
@require_safe
def manual(request: HttpRequest, file: str = FIRST_PAGE) -> HttpResponse:
    if file in MOVED:
        page, _, anchor = MOVED[file].partition("#")
        return redirect(reverse("manual", args=[page], fragment=anchor))
    if not (path := manual_files().get(file)):
        raise Http404
    if path.suffix != ".md":
        return HttpResponse(path.read_bytes(), content_type=CONTENT_TYPES[path.suffix])
    return render(request, "core/manual/page.html", {"page": page_of(file), "contents": contents()})
