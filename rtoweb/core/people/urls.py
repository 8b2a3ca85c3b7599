from django.contrib.auth.views import LogoutView
from django.urls import path

from rtoweb.core.people import views
from rtoweb.core.people.sign_in import SignIn

pages = [
    path("sign-in/", SignIn.as_view(), name="sign-in"),
    path("sign-in/<int:user_id>/<str:key>/", views.sign_in_by_link, name="sign-in-link"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/", views.account, name="account"),
    path("account/units/", views.choose_units, name="choose-units"),
    path("account/tokens/", views.create_token, name="create-token"),
    path("account/tokens/<int:token_id>/revoke/", views.revoke_token, name="revoke-token"),
    path("users/add/", views.add_user, name="add-user"),
    path("users/<int:user_id>/", views.user, name="user"),
    path("users/<int:user_id>/link/", views.new_link, name="new-link"),
    path("plants/<slug:slug>/people/", views.people, name="people"),
]
