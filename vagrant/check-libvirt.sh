#!/bin/sh
# check-libvirt.sh FOLDER COMMAND ...: run a command beside a libvirt of its own, which emulates.
# It lives in namespaces with no link to the outside, keeps its files in FOLDER, and ends with
# the command. The machine's own libvirt, services and network are not touched.
set -eu
if [ $$ != 1 ]; then
    exec unshare --mount --net --uts --ipc --pid --fork --mount-proc --kill-child sh "$0" "$@"
fi
work=$(cd "$1" && pwd)
shift
PATH=$PATH:/usr/sbin:/sbin

for folder in etc var/cache var/lib var/log; do
    mkdir -p "$work/upper/$folder" "$work/overlay/$folder"
    mount -t overlay -o "lowerdir=/$folder,upperdir=$work/upper/$folder,workdir=$work/overlay/$folder" \
        overlay "/$folder"
done
mount -t tmpfs run /run
mount -t sysfs sys /sys
ip link set lo up

# Only Debian's libvirt-daemon-system, which starts services, would add this user.
getent passwd libvirt-qemu >/dev/null || useradd --system --user-group libvirt-qemu
mkdir -p /etc/libvirt /var/lib/libvirt /var/log/libvirt "$work/libvirt/images" "$work/config" "$work/home"
mount --bind "$work/libvirt" /var/lib/libvirt
mount --bind "$work/config" /etc/libvirt
cat >/etc/libvirt/qemu.conf <<CONF
user = "root"
group = "root"
security_driver = "none"
stdio_handler = "file"
remember_owner = 0
cgroup_controllers = []
namespaces = []
max_core = 0
CONF
echo 'auth_unix_rw = "none"' >/etc/libvirt/libvirtd.conf
libvirtd --daemon

export VAGRANT_HOME="$work/home" VAGRANT_CHECKPOINT_DISABLE=1 VAGRANT_DEFAULT_PROVIDER=libvirt
export LIBVIRT_DEFAULT_URI=qemu:///system MPLSLAB_CPUS=1 LIBVIRT_IS_PRIVATE=1
cat >"$VAGRANT_HOME/Vagrantfile" <<RUBY
Vagrant.configure("2") do |config|
  config.vm.boot_timeout = 900
  config.vm.provider "libvirt" do |libvirt, override|
    libvirt.driver = "qemu"
    libvirt.cpu_mode = "custom"
    # NumPy's wheels need x86-64-v2. On an Intel model, Linux's defence against Meltdown is slow.
    libvirt.qemuargs value: "-cpu"
    libvirt.qemuargs value: "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt"
    # The guest's clock follows its instructions, so it sees a slow but steady machine.
    libvirt.qemuargs value: "-icount"
    libvirt.qemuargs value: "shift=1"
    libvirt.graphics_type = "none"
    libvirt.management_network_mode = "none"
  end
end
RUBY
"$@"
