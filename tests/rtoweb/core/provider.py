"""The certified OpenID provider `oidc-provider`, on loopback."""

import json
from pathlib import Path

from tests.services import Service, free_port, node_command


class Provider(Service):
    def __init__(self, folder, redirect_uri):
        self.port, self.file = free_port(), folder / "provider.json"
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [*node_command(Path(__file__).with_name("oidc-provider") / "server.mjs"), str(self.port)]
        self.command += [redirect_uri, self.file]
        self.knows({})

    def knows(self, accounts, **wrong):
        self.file.write_text(json.dumps({"accounts": accounts, "wrong": wrong}))
