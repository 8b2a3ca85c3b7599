"""The commands that work on the site's database: serve, adduser, doctor and manage."""

import argparse
import os
import sys
from collections.abc import Callable
from functools import wraps

from modelsvc.findings import InputError, refusal
from rtoweb.core.accounts.roles import Role
from rtoweb.site.server import PARTS


def add_commands(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("serve", help="start the web server, with its broker and workers")
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets other machines in (default: %(default)s)")
    parser.add_argument("--port", type=int, default=8000, help="0 picks a free one (default: %(default)s)")
    parts = "start only these parts, which then meet through DATABASE_URL and REDIS_URL"
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help=parts)
    demo = "add a simulated reformer that is read over OPC UA, and watched while a thermometer drifts"
    parser.add_argument("--demo", action="store_true", help=demo)
    parser.set_defaults(run=serve)

    parser = commands.add_parser("adduser", help="add a user, or give one a new role, sign-in link or token")
    parser.add_argument("name")
    parser.add_argument("--role", required=True, choices=[role.value for role in Role])
    parser.add_argument("--plant", metavar="SLUG", help="give the role, and limit a token, to this plant alone")
    parser.add_argument("--token", action="store_true", help="print only a new API token")
    parser.add_argument("--read-only", action="store_true", help="limit the token to reading")
    parser.add_argument("--days", type=int, help="let the token expire after this many days")
    parser.set_defaults(run=adduser)

    parser = commands.add_parser("doctor", help="try the solvers, database, broker, mail, sign-on and links")
    parser.set_defaults(run=doctor)

    commands.add_parser("manage", help="run one of Django's commands")


def _without_traceback(command: Callable[[argparse.Namespace], int]) -> Callable[[argparse.Namespace], int]:
    @wraps(command)
    def run(args: argparse.Namespace) -> int:
        try:
            return command(args)
        except InputError as error:
            print(error, file=sys.stderr)
            return 2

    return run


@_without_traceback
def serve(args: argparse.Namespace) -> int:
    from rtoweb.site.server.serve import serve

    return serve(args.host, args.port, args.only, args.demo)


@_without_traceback
def adduser(args: argparse.Namespace) -> int:
    from rtoweb.site.server.database import open_database

    open_database()
    from django.db import transaction

    from rtoweb.core.accounts import services
    from rtoweb.core.plants.services import plant_named

    if not args.token and (args.read_only or args.days is not None):
        raise refusal("no-token", "--read-only and --days limit a token.", "Add --token.")
    plant = None if args.plant is None else plant_named(args.plant)
    with transaction.atomic():
        user = services.set_user(args.name, Role(args.role), plant)
        if not user.is_active:
            raise refusal("inactive", f"{user} is deactivated.", "An administrator can activate the user again.")
        if args.token:
            answer = services.issue_token(user, "From the command line", plant, args.read_only, args.days)
        else:
            answer = f"{user} has the role {args.role} on {plant or 'every plant'}. This link signs in once:\n"
            answer += services.sign_in_link(user)
    if plant and user.role:
        print(f"{user} also keeps the role {user.role} on every plant.", file=sys.stderr)
    print(answer)
    return 0


@_without_traceback
def doctor(args: argparse.Namespace) -> int:
    from rtoweb.site.server.doctor import doctor

    return doctor()


def manage(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rtoweb.settings")
    try:
        execute_from_command_line(["rtoweb manage", *arguments])
    except InputError as error:  # a wrong setting
        print(error, file=sys.stderr)
        return 2
    return 0
