"""A schema registry on loopback, with the routes of Confluent's API that clients need."""

import base64
import json
import ssl
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from tools.loopback import free_port

Json = dict[str, Any]


class Registry:
    """`login` is USER:PASSWORD. While `failure` is set, every reply has that status.

    `contexts` has the registries of other contexts by name, which need not be started. With
    `strict`, an ID is found only under a subject that has it, as in Google's registry.
    """

    def __init__(self, login: str = "", tls: ssl.SSLContext | None = None) -> None:
        self._login, self._tls, self._port = login, tls, free_port()
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._port}"
        self.failure = 0
        self.strict = False
        self.contexts: dict[str, Registry] = {}
        self.requests: list[str] = []
        self._schemas: list[Json] = []
        self._subjects: dict[str, list[int]] = {}
        self._server: ThreadingHTTPServer | None = None

    def __enter__(self) -> "Registry":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        reply_to = self._reply

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, reply = reply_to(self.path, self.headers.get("Authorization"), body)
                self.send_response(status)
                self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
                self.end_headers()
                self.wfile.write(json.dumps(reply).encode())

            do_POST = do_GET  # noqa: N815

            def log_message(self, *_: object) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self._port), Handler)
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self) -> None:
        if self._server:
            self._server.shutdown()
            self._server.server_close()
        self._server = None

    def register(self, subject: str, schema: Json) -> Json:
        """Takes and gives what the API does. IDs count from 1."""
        schema = {
            key: schema[key] for key in ("schema", "schemaType", "references") if schema.get(key)
        }
        if schema.get("schemaType") == "AVRO":
            del schema["schemaType"]
        if schema not in self._schemas:
            self._schemas.append(schema)
        number, versions = self._schemas.index(schema) + 1, self._subjects.setdefault(subject, [])
        if number not in versions:
            versions.append(number)
        return self._version(subject, versions.index(number) + 1)

    def _version(self, subject: str, version: int) -> Json:
        number = self._subjects[subject][version - 1]
        names = {"subject": subject, "version": version, "id": number}
        return self._schemas[number - 1] | names | {"guid": str(uuid.UUID(int=number))}

    def _reply(self, target: str, login: str | None, body: bytes) -> tuple[int, Json]:
        self.requests.append(target)
        if self.failure:
            return self.failure, {"error_code": self.failure, "message": "out of order"}
        if self._login and login != f"Basic {base64.b64encode(self._login.encode()).decode()}":
            return 401, {"error_code": 401, "message": "Unauthorized"}
        parts = urlsplit(target)
        path = [unquote(part) for part in parts.path.split("/")[1:]]
        subject = parse_qs(parts.query).get("subject", [""])[0]
        context = ""
        if path[0] == "subjects" and path[1].startswith(":."):
            context, path[1] = path[1][2:].split(":", 1)
        elif path[:2] == ["schemas", "ids"] and not self.has(subject, int(path[2])):
            holders = (n for n, other in self.contexts.items() if other.has(subject, int(path[2])))
            context = next(holders, "")
            if self.strict and subject and not context:
                return 404, {"error_code": 40403, "message": "Schema not found"}
        if not context:
            return self.look_up(path, body)
        status, reply = self.contexts[context].look_up(path, body)
        return status, reply | {"subject": f":.{context}:{reply.get('subject', subject)}"}

    def has(self, subject: str, number: int) -> bool:
        return number in self._subjects.get(subject, [])

    def look_up(self, path: list[str], body: bytes) -> tuple[int, Json]:
        match path:
            case ["schemas", "ids" | "guids" as kind, name]:
                number = int(name) if kind == "ids" else uuid.UUID(name).int
                if 0 < number <= len(self._schemas):
                    return 200, self._schemas[number - 1]
                return 404, {"error_code": 40403, "message": "Schema not found"}
            case ["subjects", subject] | ["subjects", subject, "versions"] if body:
                return 200, self.register(subject, json.loads(body))
            case ["subjects", subject, "versions", version] if subject in self._subjects:
                latest = len(self._subjects[subject])
                return 200, self._version(subject, latest if version == "latest" else int(version))
        return 404, {"error_code": 40401, "message": "Subject not found"}
