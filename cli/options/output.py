"""Where results go: the output options shared by `simulate`, `run` and `reproduce`."""

import os
import shlex
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from ...topologies import InputError, Network
from ...topologies.output import check_writable
from ..display.console import note, print_json

if TYPE_CHECKING:
    from ...study.documents import Heading
    from ...traffic.workload.record import Record

Shown = TypeVar("Shown", bound="Heading | dict[str, Any]")
JsonFlag = Annotated[bool, Option("--json", help="Print one JSON object in place of the tables.")]


@dataclass(frozen=True)
class ReportOptions:
    json: JsonFlag = False
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a page with plots that opens offline.")
    ] = None
    figures: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write each plot as SVG and PDF, with its data as CSV."),
    ] = None

    def check(self, *inputs: str | None) -> None:
        """Refuse, before the work, paths that cannot be written or that name one of `inputs`."""
        taken = [Path(name) for name in inputs if name and os.path.isfile(name)]  # noqa: PTH113
        try:
            for path in self._files():
                check_writable(path)
                if any(path.resolve() == other.resolve() for other in taken):
                    raise InputError(
                        f"cannot write {path}: this command uses it for something else"
                    )
                taken.append(path)
            if self.figures:
                _check_folder(self.figures)
        except OSError as error:
            raise InputError(f"cannot write {error.filename}: {error.strerror}") from None

    def deliver(
        self, document: Shown, network: Network | None, show: Callable[[Shown], None]
    ) -> None:
        """Print the document as JSON or through `show`, then write the report and the figures."""
        document["command"] = shlex.join(["mplslab", *sys.argv[1:]])
        for line in document["notes"]:
            note(f"note: {line}")
        (print_json if self.json else show)(document)
        if self.report:
            from ...study.report import write_report

            write_report(document, network, self.report)
            note(f"Report: {self.report}")
        if self.figures:
            from ...study.report import write_figures

            write_figures(document, network, self.figures)
            note(f"Figures: {self.figures}")

    def _files(self) -> list[Path]:
        return [self.report] if self.report else []


@dataclass(frozen=True)
class OutputOptions(ReportOptions):
    decisions: Annotated[
        Path | None, Option(metavar="FILE", help="Write one JSON line for each request.")
    ] = None

    def write_decisions(self, records: "Iterable[Record]") -> None:
        if self.decisions:
            from ...traffic.workload.record import write_decisions

            write_decisions(records, self.decisions)

    def _files(self) -> list[Path]:
        return super()._files() + ([self.decisions] if self.decisions else [])


def _check_folder(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write into {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"cannot write into {folder}: permission denied")
