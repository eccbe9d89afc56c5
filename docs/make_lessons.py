"""Play the lessons, and draw the plots of lessons.md: sudo python docs/make_lessons.py"""

import io
import json
import subprocess
import sys
from pathlib import Path

from PIL import Image

from mplslab.study.report.plot import house_style
from mplslab.study.report.scenario import scenario_page
from mplslab.study.scenario.words import flow_cells
from mplslab.testbed.scenario.lessons import LESSONS


def draw(lesson: str) -> None:
    command = [sys.executable, "-m", "mplslab.cli", "play", lesson, "--json", "--port", "0"]
    play = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    print(*(f"{row['expected']}: {row['found']}" for row in play["expectations"]), sep="\n")
    print(*(" | ".join(flow_cells(flow)) for flow in play["flows"]), sep="\n")
    png = io.BytesIO()
    with house_style():
        (plot,) = (plot for section in scenario_page(play).sections for plot in section.plots)
        plot.figure.savefig(png, format="png", dpi=110)
    # A palette makes the file a third of the size.
    picture = Image.open(png).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE)
    picture.save(Path(__file__).with_name(f"lesson-{lesson}.png"), optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or LESSONS:
        draw(name)
