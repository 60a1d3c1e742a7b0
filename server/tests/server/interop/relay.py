"""A mail server that takes only TLS and a password. Usage: relay.py PORT FOLDER smtps|starttls

FOLDER has cert.pem and key.pem. While it has a file named MAIL, RCPT or DATA, that is the answer to that command.
"""
import pathlib
import signal
import ssl
import sys

from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Mailbox
from aiosmtpd.smtp import AuthResult

port, folder, mode = int(sys.argv[1]), pathlib.Path(sys.argv[2]), sys.argv[3]


def refusal(command):
    path = folder / command
    return path.read_text() if path.exists() else None


class Handler(Mailbox):
    async def handle_MAIL(self, server, session, envelope, address, options):
        if not session.authenticated:
            return "530 5.7.0 Authentication required"
        (folder / "greeting").write_text(session.host_name)
        if answer := refusal("MAIL"):
            return answer
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if answer := refusal("RCPT"):
            return answer
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        return refusal("DATA") or await super().handle_DATA(server, session, envelope)


def authenticate(server, session, envelope, mechanism, given):
    return AuthResult(success=(given.login, given.password) == (b"me@example.com", b"p@ss word"), handled=False)


context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
context.load_cert_chain(folder / "cert.pem", folder / "key.pem")
# aiosmtpd counts only STARTTLS as TLS.
encryption = {"ssl_context": context, "auth_require_tls": False} if mode == "smtps" else {"tls_context": context}
Controller(Handler(folder / "mail"), hostname="127.0.0.1", port=port, authenticator=authenticate, **encryption).start()
signal.pause()
