"""Users with each set of rights."""

import base64
import functools

from e2e.harness.weir import run_weir

# With what URLs, headers and YAML give a meaning.
PASSWORD = "p%41ss: w+rd$&#@/"
SECRET = "0123456789abcdef"
RIGHTS = {"reader": "read", "writer": "write", "admin": "admin", "nobody": "none"}


@functools.cache
def hashed(password):
    return run_weir("hash-password", stdin=f"{password}\n".encode()).stdout.strip()


def access(names=RIGHTS, password=PASSWORD, **more):
    """The config's section."""
    users = [
        {"name": name, "rights": RIGHTS[name], "password_hash": hashed(password)} for name in names
    ]
    return {"users": users, "secret": SECRET} | more


def basic(user, password=PASSWORD):
    return {"Authorization": f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"}


def metadata(user, password=PASSWORD):
    """As BanyanDB's gRPC clients send it."""
    return {"username": user, "password": password}
