"""A mail server on loopback that keeps what it is sent. It refuses addresses that begin with `nobody`."""

import threading
from email import message_from_bytes, policy
from socketserver import StreamRequestHandler, ThreadingTCPServer


class _Session(StreamRequestHandler):
    def handle(self):
        to = []
        self.answer("GREETING", "220 ready")
        for line in self.rfile:
            command, reply = line[:4].decode().upper(), "250 ok"
            if command == "RCPT" and b"<nobody" in line:
                reply = "550 no such user"
            elif command == "RCPT":
                to.append(line.decode().partition("<")[2].partition(">")[0])
            elif command == "DATA":
                self.answer(command, "354 go on")
                text = b"".join(iter(lambda: self.rfile.readline() or b".\r\n", b".\r\n"))
                self.server.received.append((to, message_from_bytes(text, policy=policy.default)))
            self.answer(command, "221 bye" if command == "QUIT" else reply)

    def answer(self, command, reply):
        if command != self.server.silent_at:
            self.wfile.write(f"{reply}\r\n".encode())


class MailServer(ThreadingTCPServer):
    daemon_threads = True
    silent_at = None  # the command that gets no answer, or "GREETING"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Session)
        self.received, self.port = [], self.server_address[1]
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def serve_django(self, settings):
        settings.EMAIL_BACKEND = "rtoweb.core.common.mail.Backend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = self.server_address
        return self
