SUMMARY = "Applies a Gatewright bundle through taprio and keeps its gates running"
LICENSE = "MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=6ada06231ff915d0e66fd314f040f821"

# For a release, set SRCREV to a commit.
SRC_URI = "git://${GATEWRIGHT_CHECKOUT};protocol=file;branch=main"
SRCREV ?= "${AUTOREV}"
PV = "1.0.0+git"
S = "${WORKDIR}/git"

DEPENDS = "libmnl protobuf-c protobuf-c-native"

inherit cmake pkgconfig systemd update-rc.d bash-completion

PACKAGECONFIG ??= "signing switchdev ${@bb.utils.filter('DISTRO_FEATURES', 'systemd', d)}"
PACKAGECONFIG[capture] = "-DGATEWRIGHT_CAPTURE=ON,-DGATEWRIGHT_CAPTURE=OFF,libpcap"
PACKAGECONFIG[signing] = "-DGATEWRIGHT_SIGNING=ON,-DGATEWRIGHT_SIGNING=OFF,libsodium"
PACKAGECONFIG[switchdev] = "-DGATEWRIGHT_SWITCHDEV=ON,-DGATEWRIGHT_SWITCHDEV=OFF"
PACKAGECONFIG[systemd] = "-DGATEWRIGHT_SYSTEMD=ON,-DGATEWRIGHT_SYSTEMD=OFF"
EXTRA_OECMAKE = "-DGATEWRIGHT_COMPILER=OFF -DGATEWRIGHT_UNIT_DIR=${systemd_system_unitdir}"

SYSTEMD_SERVICE:${PN} = "gatewright-agent.service"
INITSCRIPT_NAME = "gatewright-agent"

do_install:append() {
    install -D -m 0755 ${S}/tools/packaging/service/gatewright-agent.init \
        ${D}${sysconfdir}/init.d/gatewright-agent
}

RRECOMMENDS:${PN} = "kernel-module-sch-taprio kernel-module-sch-ingress kernel-module-cls-bpf \
    kernel-module-sch-prio kernel-module-sch-fq kernel-module-sch-htb kernel-module-sch-fq-codel \
    kernel-module-8021q"
