"""How commands reach a running route server: the standard library, so that they start at once."""

import json
import sys
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from select import select
from typing import Annotated, Any
from urllib.parse import urlencode

import typer

from ..controller.endpoint import DEFAULT_PORT, check_token, reachable_host
from ..topologies import InputError, MachineError

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 1

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


class Refused(InputError):
    """The route server said no. `answer` is the whole of what it said."""

    def __init__(self, status: int, answer: dict[str, Any]) -> None:
        super().__init__(answer["detail"])
        self.status = status
        self.answer = answer


@dataclass(frozen=True)
class Client:
    """The options that pick a route server, and the calls to it. Proxy settings play no part."""

    port: Annotated[
        int, typer.Option(min=1, max=65535, envvar="MPLSLAB_PORT", help="The testbed's port.")
    ] = DEFAULT_PORT
    host: Annotated[
        str, typer.Option(envvar="MPLSLAB_LISTEN", metavar="ADDRESS", help="Where it listens.")
    ] = "127.0.0.1"
    token: Annotated[
        str | None, typer.Option(envvar="MPLSLAB_TOKEN", help="Its token, if it has one.")
    ] = None

    def get(self, path: str, **query: Any) -> Any:
        stated = {key: value for key, value in query.items() if value is not None}
        return self.call("GET", f"{path}?{urlencode(stated, errors='replace')}")

    def call(self, method: str, path: str, body: Any = None) -> Any:
        """Return the answer of a route under /api/v1, or raise what the server objected to."""
        status, content = self._exchange(method, f"/api/v1{path}", body)
        try:
            answer = json.loads(content or "null")
        except ValueError:
            raise self._stranger() from None
        if status < 300:
            return answer
        if not (isinstance(answer, dict) and isinstance(answer.get("detail"), str)):
            raise self._stranger()
        if status == 401:
            raise InputError(
                f"the route server on port {self.port} wants the token from the address that it "
                "printed: give --token or set MPLSLAB_TOKEN"
            )
        raise MachineError(answer["detail"]) if status >= 500 else Refused(status, answer)

    def is_listening(self) -> bool:
        try:
            self._connect().close()
        except InputError:
            return False
        return True

    def _exchange(self, method: str, path: str, body: Any) -> tuple[int, bytes]:
        check_token(self.token)
        headers = {"Content-Type": "application/json"}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        connection = self._connect()
        try:
            # No time limit: a change waits its turn behind a verification, however long.
            connection.sock.settimeout(None)
            connection.request(method, path, None if body is None else json.dumps(body), headers)
            if method != "GET" and not select([connection.sock], [], [], _PATIENCE_SECONDS)[0]:
                self._tell_of_a_verification(path)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, HTTPException) as error:
            raise MachineError(
                f"the route server on port {self.port} went away before it answered; "
                "once it is back, `mplslab lsp list` shows what was done"
            ) from error
        finally:
            connection.close()

    def _tell_of_a_verification(self, path: str) -> None:
        if not path.endswith("/verifications") and self.get("/status")["state"] == "verifying":
            print("Waiting for a verification to end ...", file=sys.stderr)

    def _connect(self) -> HTTPConnection:
        host = reachable_host(self.host)
        try:
            connection = HTTPConnection(host, self.port, timeout=_CONNECT_SECONDS)
            connection.connect()
        except (OSError, HTTPException, UnicodeError) as error:
            raise InputError(
                f"no testbed answers at {host} port {self.port}: start one with "
                "`sudo mplslab up NET`, or pick another with --port"
            ) from error
        return connection

    def _stranger(self) -> InputError:
        return InputError(f"what answers on port {self.port} is not mplslab; check --port")
