"""A notes application that leaves every question of access to Grantbook. See ../README.md."""

import os
from dataclasses import dataclass
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, quote, unquote, urlsplit
from uuid import uuid4

import httpx

from grantbook_client import AuthenticatedClient, models
from grantbook_client.api.decisions import decide_one_question, find_what_a_user_may_act_on
from grantbook_client.api.resources import create_a_resource

GRANTBOOK_URL = os.environ["GRANTBOOK_URL"].rstrip("/")
NOTES_URL = os.environ["NOTES_URL"].rstrip("/")
PORT = int(os.environ.get("PORT", "8000"))
MAX_FORM_BYTES = 10_000

grantbook = AuthenticatedClient(base_url=GRANTBOOK_URL, token=os.environ["NOTES_KEY"], timeout=httpx.Timeout(5))

# Titles by id. A real application has a database here.
notes: dict[str, str] = {}


@dataclass
class Reply:
    status: int
    html: str
    location: str | None = None


def may(login: str, action: str, note_id: str | None = None) -> bool:
    question = models.Evaluation(
        subject=models.Subject(type_="user", id=login),
        action=models.Action(name=action),
        resource=models.AskedResource(type_="note", id=note_id),
    )
    answer = decide_one_question.sync(client=grantbook, body=question)
    if not isinstance(answer, models.Decision):
        raise ConnectionError(f"The check failed: {answer}")
    return answer.decision


def viewable_ids(login: str) -> set[str]:
    ids: set[str] = set()
    search = models.Search(
        subject=models.Subject(type_="user", id=login),
        action=models.Action(name="view"),
        resource=models.AskedResource(type_="note"),
    )
    while True:
        answer = find_what_a_user_may_act_on.sync(client=grantbook, body=search)
        if not isinstance(answer, models.EntityResults):
            raise ConnectionError(f"The search failed: {answer}")
        ids.update(resource.id for resource in answer.results)
        if not answer.page.next_token:
            return ids
        search.page = models.PageRequest(token=answer.page.next_token)


def register(note_id: str, title: str, owner: str) -> None:
    answer = create_a_resource.sync("note", client=grantbook, body=models.NewResource(id=note_id, name=title, owner=owner))
    if isinstance(answer, models.Problem) and answer.status == 400:
        raise ValueError(answer.detail)
    if not isinstance(answer, models.Resource):
        raise ConnectionError(f"Registering failed: {answer}")


def list_notes(login: str) -> Reply:
    viewable = viewable_ids(login)
    # A copy, as another thread may add a note meanwhile.
    titles = notes.copy()
    items = [f'<li><a href="/notes/{note_id}">{escape(titles[note_id])}</a></li>' for note_id in titles if note_id in viewable]
    form = '<form method="post" action="/notes"><label>Title <input name="title" required></label> <button>Add</button></form>'
    return Reply(200, f"<h1>Notes for {escape(login)}</h1><ul>{''.join(items)}</ul>{form}")


def show_note(login: str, note_id: str) -> Reply:
    # One answer for both, so that it does not tell which notes exist.
    if note_id not in notes or not may(login, "view", note_id):
        return Reply(404, "There is no such note.")
    return_to = quote(f"{NOTES_URL}/notes/{note_id}", safe="")
    dialog = f"{GRANTBOOK_URL}/share/note/{note_id}?return_to={return_to}"
    return Reply(200, f'<h1>{escape(notes[note_id])}</h1><a href="{escape(dialog)}">Share</a> <a href="/">All notes</a>')


def add_note(login: str, request: BaseHTTPRequestHandler) -> Reply:
    # The proxy vouches for the user even when another site's page sends the form.
    if request.headers["Origin"] != NOTES_URL:
        return Reply(403, "This form came from another site.")
    length = int(request.headers.get("Content-Length", "0"))
    if not 0 <= length <= MAX_FORM_BYTES:
        return Reply(413, "This form is too large.")
    title = parse_qs(request.rfile.read(length).decode()).get("title", [""])[0].strip()
    if not title:
        return Reply(400, "Give the note a title.")
    # The key may register a note for anybody, so ask whether this user may have one.
    if not may(login, "create"):
        return Reply(403, "You may not write notes.")
    note_id = str(uuid4())
    register(note_id, title, owner=login)
    notes[note_id] = title
    return Reply(303, "", location=f"/notes/{note_id}")


def route(request: BaseHTTPRequestHandler) -> Reply:
    login = unquote(request.headers.get("Remote-User", ""), errors="strict")
    if not login:
        return Reply(401, "Open this through the proxy.")
    path = urlsplit(request.path).path
    if request.command == "GET" and path == "/":
        return list_notes(login)
    if request.command == "GET" and path.startswith("/notes/"):
        return show_note(login, path.removeprefix("/notes/"))
    if request.command == "POST" and path == "/notes":
        return add_note(login, request)
    return Reply(404, "There is no such page.")


class Handler(BaseHTTPRequestHandler):
    def answer(self) -> None:
        try:
            reply = route(self)
        except ValueError as error:
            reply = Reply(400, escape(str(error)))
        except (ConnectionError, httpx.HTTPError) as error:
            # With no answer from Grantbook, nothing is allowed.
            self.log_error("%s", error)
            reply = Reply(503, "Access cannot be checked just now.")
        self.send_response(reply.status)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        if reply.location:
            self.send_header("Location", reply.location)
        self.end_headers()
        self.wfile.write(f'<!doctype html><html lang="en"><title>Notes</title><main>{reply.html}</main></html>'.encode())

    do_GET = answer
    do_POST = answer


if __name__ == "__main__":
    # Loopback only: whoever reaches this port can claim to be anybody.
    server = ThreadingHTTPServer(("127.0.0.1", PORT), Handler)
    print(f"Notes is listening on 127.0.0.1:{PORT}", flush=True)
    server.serve_forever()
