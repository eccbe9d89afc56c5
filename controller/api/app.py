"""Puts the routes, the live page and the API's own documentation behind the guards."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import ASGIApp

from . import answers, links, lsps, measurements, metrics, nodes, overview, scenario, switches
from .guards import Guards
from .problems import explain_problems
from .service import Service

_STATIC = Path(__file__).with_name("static")
_DESCRIPTION = (
    "Bandwidths are nominal Mbit/s; keys that end in `_bps` hold emulated bit/s. "
    "A refusal has one line in `detail`."
)


def create_app(service: Service, *, local: bool, token: str | None) -> ASGIApp:
    app = FastAPI(
        title="mplslab route server",
        description=_DESCRIPTION,
        version=version("mplslab"),
        # FastAPI's own pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    explain_problems(app)
    for module in (lsps, links, nodes, switches, measurements, overview, scenario):
        app.include_router(
            module.router,
            prefix="/api/v1",
            responses={"default": {"model": answers.Problem, "description": "Refused"}},
        )
    app.include_router(metrics.router)

    @app.get("/", include_in_schema=False)
    async def live_page() -> FileResponse:
        return FileResponse(_STATIC / "index.html")

    @app.get("/docs", include_in_schema=False)
    async def api_page() -> FileResponse:
        return FileResponse(_STATIC / "docs.html")

    app.mount("/static/swagger", StaticFiles(packages=[("fastapi_offline", "static")]))
    app.mount("/static", StaticFiles(directory=_STATIC))
    return Guards(app, local=local, token=token)
