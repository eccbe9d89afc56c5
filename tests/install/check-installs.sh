#!/bin/sh
# Install the last commit from a wheel, an sdist and a git URL, each into a new environment outside
# the checkout; run the demo there, and fetch the live page. It downloads, so CI does not run it.
# `lowest` is the wheel and its extras, with the oldest version of each dependency that
# pyproject.toml allows; some of those exist only for Python 3.11.
#
#     sudo [PYTHON=python3.13] tests/install/check-installs.sh [wheel|sdist|git|lowest ...]
set -eu
checkout=$(cd "$(dirname "$0")/../.." && pwd)
python=${PYTHON:-python3}
work=$(mktemp -d)
testbed=""
trap '[ -z "$testbed" ] || kill "$testbed"; rm -rf "$work"' EXIT
cd "$work"

git clone --quiet "$checkout" clone
"$python" -m venv builder
builder/bin/pip install --quiet build
builder/bin/python -m build --outdir dist clone >build.log 2>&1 || { cat build.log && exit 1; }
"$python" - >lowest.txt <<'PYTHON'
import re, tomllib
project = tomllib.load(open("clone/pyproject.toml", "rb"))["project"]
extras = {name: needs for name, needs in project["optional-dependencies"].items() if name != "test"}
for needed in sum(extras.values(), project["dependencies"]):
    bound = re.match(r"([\w-]+)>=([\w.]+)", needed) or exit(f"{needed} has no lower bound")
    print(*bound.groups(), sep="==")
open("extras.txt", "w").write(",".join(extras))
PYTHON
rm -rf clone

fetch_page() {
    "$1/bin/python" - "$2" <<'PYTHON'
import re, sys
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
page = fetch(sys.argv[1]).read().decode()
parts = re.findall(r'(?:src|href)="([^"#]+\.(?:js|css|svg))"', page)
assert parts and all(fetch(urljoin(sys.argv[1], part)).read() for part in parts)
PYTHON
}

[ $# -gt 0 ] || set -- wheel sdist git lowest
for way; do
    constraints=/dev/null
    case $way in
    lowest) source="$(echo dist/*.whl)[$(cat extras.txt)]" constraints=lowest.txt ;;
    wheel) source=$(echo dist/*.whl) ;;
    sdist) source=$(echo dist/*.tar.gz) ;;
    git) source=git+file://$checkout ;;
    *) echo "there is no way $way" >&2 && exit 2 ;;
    esac
    "$python" -m venv "$way"
    "$way/bin/pip" install --quiet --constraint "$constraints" "$source"
    "$way/bin/mplslab" --help >"$way.help"
    sed -n '/^Commands:/,$s/^  \([a-z][a-z-]*\) .*/\1/p' "$way.help" | grep . >"$way.commands"
    while read -r command; do "$way/bin/mplslab" "$command" --help >/dev/null; done <"$way.commands"
    "$way/bin/mplslab" simulate kl1 --requests 200 --report "$way-simulated.html"
    grep -q '<svg' "$way-simulated.html"
    "$way/bin/mplslab" demo --report "$way.html"
    grep -q '<svg' "$way.html"

    "$way/bin/mplslab" up kl1 --port 0 >"$way.log" &
    testbed=$!
    until address=$(grep -so 'http://.*' "$way.log"); do kill -0 "$testbed" && sleep 1 || exit 1; done
    fetch_page "$way" "$address"
    kill "$testbed" && wait "$testbed"
    testbed=""
    echo "Passed: $way, on $("$python" --version)"
done
