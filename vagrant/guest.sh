#!/bin/sh
# Provision the virtual machine: the script that ./lab uses, then the guest's own settings.
# $1 is the port that the host forwards.
set -eu
port=${1:-8847}
# Outside the shared folder, which may hold the host's .venv and may not allow links.
environment=/opt/mplslab
sh "$(dirname "$0")/../provision.sh" "$environment"

# A forwarded port does not arrive on loopback, and beyond loopback the API wants a token.
# A lasting one lets `mplslab lsp` in a second terminal find it.
token=/etc/mplslab-token
if [ ! -s "$token" ]; then
    install -m 640 -g vagrant /dev/null "$token"
    python3 -c 'import secrets; print(secrets.token_urlsafe(18))' >"$token"
fi

cat >/etc/profile.d/mplslab.sh <<PROFILE
export MPLSLAB_VENV=$environment MPLSLAB_PORT=$port
if [ -r $token ]; then
    export MPLSLAB_LISTEN=0.0.0.0 MPLSLAB_TOKEN="\$(cat $token)"
fi
# Reports are written to the current folder, and this one is shared with the host.
if [ "\$PWD" = "\$HOME" ] && [ -d /vagrant ]; then cd /vagrant; fi
PROFILE
echo 'Defaults env_keep += "MPLSLAB_*"' | install -m 440 /dev/stdin /etc/sudoers.d/mplslab
