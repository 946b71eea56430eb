"""Starting Solara so that nothing leaves the machine."""

import json
import os
import socket
import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import quadrat.agents  # noqa: F401  It has to be the one that imports Mesa first.
from quadrat.errors import QuadratError

CHOICE = "QUADRAT_SERVED_MODEL"


def prepare_solara() -> None:
    if not all(map(find_spec, ("solara", "altair"))):
        raise QuadratError(
            'The visual server needs the viz extra. In the project: pip install ".[viz]"'
        )
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "False"
    os.environ["SOLARA_THEME_SHOW_BANNER"] = "False"  # It would cover the foot of the page.
    with suppress(OSError):  # Without this mark, Solara's first run in Jupyter calls home.
        home = Path(os.environ.get("SOLARA_HOME") or Path.home() / ".solara")
        home.mkdir(exist_ok=True)
        (home / ".jupyter_checked").touch()


def serve(name: str, values: dict, host: str, port: int, *, browser: bool) -> None:
    """Serve the page until Ctrl-C. The page finds its first model in the environment."""
    try:
        family = socket.getaddrinfo(host, port)[0][0]
        socket.create_server((host, port), family=family).close()
    except (OSError, OverflowError, UnicodeError) as error:
        reason = os.strerror(code) if (code := getattr(error, "errno", 0) or 0) > 0 else error
        raise QuadratError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another with --port or --host."
        ) from None
    warnings.filterwarnings("ignore", "Cookies with samesite")  # Only of use in an iframe.
    os.environ[CHOICE] = json.dumps([name, values])
    from solara.__main__ import cli

    options = ["--host", host, "--port", str(port), "--production", "--no-check-version"]
    cli(["run", "quadrat.app.served", *options, "--open" if browser else "--no-open"])
