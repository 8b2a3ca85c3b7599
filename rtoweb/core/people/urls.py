from django.contrib.auth.views import LogoutView
from django.urls import path

from rtoweb.core.people import views
from rtoweb.core.people.sign_in import SignIn
from rtoweb.core.people.single_sign_on import views as single_sign_on

pages = [
    path("sign-in/", SignIn.as_view(), name="sign-in"),
    path("sign-in/<int:user_id>/<str:key>/", views.sign_in_by_link, name="sign-in-link"),
    path("sign-in/provider/", single_sign_on.begin, name="single-sign-on"),
    path("sign-in/provider/return/", single_sign_on.finish, name="single-sign-on-return"),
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
