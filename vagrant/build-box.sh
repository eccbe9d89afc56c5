#!/bin/sh
# Build a Vagrant box of Debian 12 with this checkout installed, from Debian's packages and PyPI.
#
#     sudo vagrant/build-box.sh FOLDER [libvirt|virtualbox ...]
#
# It writes FOLDER/mplslab-PROVIDER.box. Needs an amd64 Linux, no hypervisor, and 5 GB in TMPDIR.
set -eu
recipe=$(cd "$(dirname "$0")" && pwd)/box
checkout=${recipe%/vagrant/box}
PATH=$PATH:/usr/sbin:/sbin
gibibytes=20

fail() {
    echo "build-box.sh: $1" >&2
    exit 2
}

[ $# -gt 0 ] || fail "usage: build-box.sh FOLDER [libvirt|virtualbox ...]"
folder=$1
shift
[ $# -gt 0 ] || set -- libvirt virtualbox
for provider; do
    case $provider in
    libvirt | virtualbox) ;;
    *) fail "there is no provider $provider: choose libvirt or virtualbox" ;;
    esac
done
[ -d "$folder" ] || fail "there is no folder $folder"
[ "$(id -u)" = 0 ] || fail "this needs root: put sudo in front"
[ "$(uname -m)" = x86_64 ] || fail "the box is for amd64, and must be built on it"
for tool in debootstrap git mke2fs qemu-img sfdisk; do
    command -v $tool >/dev/null ||
        fail "there is no $tool: apt install debootstrap e2fsprogs fdisk git qemu-utils"
done

work=$(mktemp -d "${TMPDIR:-/var/tmp}/mplslab-box.XXXXXX")
trap 'rm -rf --one-file-system "$work"' EXIT
trap 'exit 130' INT TERM
root=$work/root
source=/usr/local/src/mplslab

# The mounts and any daemon end with the command. How this machine reaches packages (its resolver,
# proxy and certificates) is lent in /run, so none of it stays in the box.
in_root() {
    # shellcheck disable=SC2016
    unshare --mount --pid --fork --kill-child sh -ec '
        mount -t proc proc "$1/proc"
        mount -t tmpfs run "$1/run"
        cp /etc/resolv.conf /etc/ssl/certs/ca-certificates.crt "$1/run"
        mount --bind "$1/run/resolv.conf" "$1/etc/resolv.conf"
        apt-config dump Acquire >"$1/run/apt.conf" 2>/dev/null || true
        exec env -i HOME=/run PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 \
            ${http_proxy:+"http_proxy=$http_proxy"} ${https_proxy:+"https_proxy=$https_proxy"} \
            APT_CONFIG=/run/apt.conf PIP_CERT=/run/ca-certificates.crt PIP_NO_CACHE_DIR=1 \
            chroot "$1" sh -ec "$2"' sh "$root" "$1"
}

make_root() {
    git -C "$checkout" ls-files -z --cached --others --exclude-standard >"$work/files"
    unshare --mount debootstrap --variant=minbase bookworm "$root" >"$work/log" ||
        { tail "$work/log" >&2 && exit 1; }
    : >"$root/etc/resolv.conf"
    mkdir -p "$root$source"
    tar -C "$checkout" --null --files-from "$work/files" --ignore-failed-read -c |
        tar -C "$root$source" --no-same-owner -x
    in_root "sh $source/vagrant/box/system.sh" >"$work/log" 2>&1 || { tail "$work/log" >&2 && exit 1; }
}

# GRUB's first stage goes in the boot sector, and its core in the gap before the partition.
make_disk() {
    truncate -s ${gibibytes}G "$work/disk"
    echo 'start=2048, bootable' | sfdisk --quiet "$work/disk"
    # GRUB 2.06 cannot read every feature that a newer mke2fs turns on, so the root's settings apply.
    MKE2FS_CONFIG=$root/etc/mke2fs.conf mke2fs -q -t ext4 -L root -d "$root" \
        -E offset=1048576,nodiscard "$work/disk" $((gibibytes * 1024 - 1))M
    dd status=none conv=notrunc if="$root/usr/lib/grub/i386-pc/boot.img" of="$work/disk" bs=440 count=1
    dd status=none conv=notrunc if="$root/boot/grub/core.img" of="$work/disk" bs=512 seek=1
}

make_box() {
    box=$work/$1
    mkdir "$box"
    cp "$checkout/vagrant/Vagrantfile" "$box/Vagrantfile"
    if [ "$1" = libvirt ]; then
        qemu-img convert -c -f raw -O qcow2 "$work/disk" "$box/box.img"
        echo "{\"provider\": \"libvirt\", \"format\": \"qcow2\", \"virtual_size\": $gibibytes}"
    else
        qemu-img convert -f raw -O vmdk -o subformat=streamOptimized "$work/disk" "$box/box.vmdk"
        sed "s/@BYTES@/$((gibibytes << 30))/" "$recipe/box.ovf" >"$box/box.ovf"
        echo '{"provider": "virtualbox"}'
    fi >"$box/metadata.json"
    (cd "$box" && tar -c -- *) >"$folder/mplslab-$1.box"
    chown "${SUDO_UID:-0}:${SUDO_GID:-0}" "$folder/mplslab-$1.box"
    rm -r "$box"
    sha256sum "$folder/mplslab-$1.box"
}

echo "Installing Debian 12 and mplslab ..." >&2
make_root
echo "Writing the disk ..." >&2
make_disk
for provider; do make_box "$provider"; done
