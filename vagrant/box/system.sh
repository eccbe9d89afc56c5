#!/bin/sh
# Turn a minimal Debian 12 into the box's system. build-box.sh runs this inside that root.
set -eu
checkout=$(cd "$(dirname "$0")/../.." && pwd)
export DEBIAN_FRONTEND=noninteractive

echo mplslab >/etc/hostname
printf '127.0.0.1 localhost\n127.0.1.1 mplslab\n' >/etc/hosts
echo 'LABEL=root / ext4 defaults 0 1' >/etc/fstab
cat >/etc/apt/sources.list <<SOURCES
deb http://deb.debian.org/debian bookworm main
deb http://deb.debian.org/debian-security bookworm-security main
SOURCES
printf '#!/bin/sh\nexit 101\n' | install /dev/stdin /usr/sbin/policy-rc.d
echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/build

apt-get -qq update
apt-get -qq -y upgrade >/dev/null
# Debian's kernel has vboxsf, so VirtualBox shares folders without its Guest Additions.
apt-get -qq -y --no-install-recommends install ca-certificates curl dbus grub-common grub-pc-bin \
    ifupdown isc-dhcp-client less linux-image-amd64 nano nfs-common openssh-server rsync sudo \
    systemd-sysv systemd-timesyncd tcpdump >/dev/null
printf 'auto eth0\niface eth0 inet dhcp\n' >/etc/network/interfaces.d/eth0

# The links follow the newest kernel, so this menu outlasts upgrades.
mkdir -p /boot/grub
cat >/boot/grub/grub.cfg <<GRUB
linux /vmlinuz root=LABEL=root ro net.ifnames=0 console=tty0 console=ttyS0 quiet
initrd /initrd.img
boot
GRUB
grub-mkimage -O i386-pc -o /boot/grub/core.img -p '(hd0,msdos1)/boot/grub' \
    biosdisk part_msdos ext2 normal linux boot

# Vagrant logs in with its published key, and replaces it at the first start.
useradd --create-home --shell /bin/bash vagrant
echo 'vagrant ALL=(ALL) NOPASSWD: ALL' | install -m 440 /dev/stdin /etc/sudoers.d/vagrant
install -d -m 700 -o vagrant -g vagrant /home/vagrant/.ssh
install -m 600 -o vagrant -g vagrant "$checkout/vagrant/box/vagrant.pub" \
    /home/vagrant/.ssh/authorized_keys
mkdir /etc/systemd/system/ssh.service.d
cat >/etc/systemd/system/ssh.service.d/keys.conf <<UNIT
[Service]
ExecStartPre=
ExecStartPre=sh -c 'test -s /etc/ssh/ssh_host_ed25519_key || ssh-keygen -q -N "" -t ed25519 -f /etc/ssh/ssh_host_ed25519_key'
UNIT

# The box must work unprovisioned: vagrant-libvirt lists the provisioners before it adds a box, so
# the first `vagrant up` skips those of the box's own Vagrantfile.
sh "$checkout/vagrant/guest.sh"
cat >/etc/systemd/system/mplslab-token.service <<UNIT
[Unit]
Description=Give this machine a token for mplslab's API
ConditionPathExists=!/etc/mplslab-token
Before=ssh.service
[Service]
Type=oneshot
ExecStart=sh $checkout/vagrant/guest.sh
[Install]
WantedBy=multi-user.target
UNIT
systemctl --quiet enable mplslab-token.service

# Each machine made from the box gets its own keys, identity and token.
rm -f /etc/ssh/ssh_host_* /etc/mplslab-token /var/lib/dbus/machine-id
: >/etc/machine-id
apt-get clean
rm -rf /usr/sbin/policy-rc.d /etc/dpkg/dpkg.cfg.d/build /var/lib/apt/lists/* /var/log/*.log
