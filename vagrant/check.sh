#!/bin/sh
# Build the box and take it through Vagrant as a user would, on libvirt under software emulation.
#
#     sudo vagrant/check.sh FOLDER [STEP ...]
#
# The steps are box, up, run, kernel, page, plugin, netem, destroy and alone. FOLDER needs 3 GB.
# Needs what build-box.sh needs, and Debian's curl, dnsmasq-base, iptables, libvirt-daemon,
# python3-pip, qemu-system-x86, rsync and vagrant-libvirt.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?usage: check.sh FOLDER [box|up|run|kernel|page|plugin|netem|destroy|alone ...]}"
work=$(cd "$1" && pwd)
shift
[ $# -gt 0 ] || set -- box up run kernel page plugin netem destroy alone
box=$work/mplslab-libvirt.box

if [ "$1" = box ]; then
    "$here/build-box.sh" "$work" libvirt
    shift
    [ $# -gt 0 ] || exit 0
fi
if [ -z "${LIBVIRT_IS_PRIVATE:-}" ]; then
    # The guest has no pytest, and no way to fetch it.
    [ -d "$work/checkout/lent" ] || python3 -m pip install --quiet --target "$work/checkout/lent" pytest
    exec sh "$here/check-libvirt.sh" "$work" sh "$here/check.sh" "$work" "$@"
fi

in_guest() {
    vagrant ssh -c "$1" -- -T </dev/null
}

# Compiling would take many minutes under emulation.
as_root="sudo NUMBA_DISABLE_JIT=1"

# start FOLDER: start the machine, which must take mplslab's code from that folder.
start() {
    vagrant up
    # shellcheck disable=SC2016
    in_guest 'set -ex
        uname -r
        [ "$PWD" = /vagrant ]
        [ "$(/opt/mplslab/bin/python -Ic "import mplslab.cli as c; print(*c.__path__)")" = '"$1"'/cli ]
        [ "$(sudo printenv MPLSLAB_TOKEN)" = "${MPLSLAB_TOKEN:?}" ]
        [ "$(sudo systemctl is-active iperf3)" = inactive ]
        printf "source,target,capacity,delay\na,b,2,5\nb,c,2,12\n" >line.csv'
}

up() {
    git -C "$here/.." ls-files -z --cached --others --exclude-standard |
        tar -C "$here/.." --null --files-from - --ignore-failed-read -c | tar -C .. -x
    start /vagrant
}

# run NAME FLAGS
run() {
    in_guest "$as_root mplslab run line.csv -a min-hop --pairs a:c --sizes 0.4 --requests 6 \
        --scale 1 $2 --report report.html --json" >"$work/$1.json"
    python3 - "$work/$1.json" <<'PYTHON'
import json, sys
verification = json.load(open(sys.argv[1]))["results"][0]["verification"]
print(sys.argv[1], verification["verdict"], *verification["reasons"])
assert verification["verdict"] == "pass" and len(verification["lsps"]) == 5
for lsp in verification["lsps"]:
    assert lsp["delivered_bps"] and [hop["label"] for hop in lsp["hops"]] == lsp["labels"]
PYTHON
    in_guest 'cat report.html' >"$work/report.html"
    grep -q '<svg' "$work/report.html"
    [ -z "$(in_guest 'find /vagrant -name "report*" -user root')" ]
}

page() {
    : >"$work/up.log"
    in_guest "$as_root mplslab up line.csv -a min-hop" >"$work/up.log" &
    until address=$(grep -so 'http://[^ ]*' "$work/up.log"); do kill -0 $! && sleep 2 || exit 1; done
    curl -fsSL --noproxy '*' --cookie '' "$address" | grep -q '<title>'
    curl -fsS --noproxy '*' -H "Authorization: Bearer ${address#*token=}" "${address%%/\?*}/api/v1/lsps"
    [ "$(curl -s --noproxy '*' -o /dev/null -w '%{http_code}' "${address%%/\?*}/api/v1/lsps")" = 401 ]
    in_guest 'mplslab down'
    wait $!
}

# On the machine's own Open vSwitch, which has the kernel module here.
plugin() {
    # shellcheck disable=SC2016
    in_guest 'printf "lsp add h1 h2 10\nmplslab trace 1\n" |
        '"$as_root"' mn --custom "$(mplslab plugin)" --topo linear,2 \
            --controller mplslab,algorithm=min-hop' 2>&1 | tee "$work/mn.log"
    grep -q "was delivered; its path and labels were as planned" "$work/mn.log"
    grep -qF "?token=" "$work/mn.log"
    [ -z "$(in_guest 'sudo ovs-vsctl list-br')" ]
}

# Debian's kernel has netem, which that of the machine that runs the tests may lack.
netem() {
    python="$as_root PYTHONPATH=lent /opt/mplslab/bin/python"
    in_guest "$python benchmarks/delay.py 500" | tee "$work/netem.log"
    grep -q "^Delay by netem" "$work/netem.log"
    # The least and the median excess, in ms, and the packets lost and reordered.
    awk 'END { exit !($2 >= 0 && $3 < 1 && $7 + $8 == 0) }' "$work/netem.log"
    run netem --delay
    python3 - "$work/netem.json" <<'PYTHON'
import json, sys
lsps = json.load(open(sys.argv[1]))["results"][0]["verification"]["lsps"]
print("17 ms stated, measured:", *(measured := {lsp["path_delay_ms"] for lsp in lsps}))
assert all(17 <= delay < 19 for delay in measured)
PYTHON
    in_guest "$python -m pytest -q --noconftest tests/testbed/network/test_delay.py"
}

destroy() {
    vagrant destroy --force
    [ -z "$(ls /etc/libvirt/qemu/*.xml 2>/dev/null)" ]
}

# The box is all that a student has.
alone() (
    mkdir -p "$work/alone"
    cd "$work/alone"
    vagrant init --force --minimal mplslab "$box"
    # After an earlier call, start again from a Vagrant that has never seen the box.
    vagrant destroy --force
    rm -rf "$VAGRANT_HOME/boxes/mplslab"
    start /usr/local/src/mplslab
    in_guest 'ls Vagrantfile'
    run alone ""
    page
    destroy
)

mkdir -p "$work/checkout/vagrant"
cd "$work/checkout/vagrant"
export MPLSLAB_BOX="$box"
# The machine stays for the steps of a later call, which starts with `up` again. In a shell under
# check-libvirt.sh, it keeps running between calls.
[ $PPID != 1 ] || trap '[ ! -e .vagrant/machines/default/libvirt/id ] || vagrant halt' EXIT
for step; do
    echo "== $step, at $(date +%T)"
    case $step in
    up) up ;;
    run) run user "--datapath user" ;;
    kernel) run kernel "--datapath kernel" ;;
    page) page ;;
    plugin) plugin ;;
    netem) netem ;;
    destroy) destroy ;;
    alone) alone ;;
    *) echo "there is no step $step" >&2 && exit 2 ;;
    esac
done
echo "Passed: $*"
