# Two Debian packages, so that a device gets the agent without GLPK.
set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL compiler agent)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Gatewright authors <gatewright@example.invalid>"
    CACHE STRING "The packages' Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_COMPILER_PACKAGE_NAME gatewright)
set(CPACK_DEBIAN_COMPILER_PACKAGE_SUGGESTS gatewright-agent)
set(CPACK_DEBIAN_COMPILER_DESCRIPTION "scheduler for time-sensitive networks of wires and radio links
Compiles a network and its streams into gate control lists, talker offsets
and de-jitter release times, as one bundle for each node.")

set(CPACK_DEBIAN_AGENT_PACKAGE_NAME gatewright-agent)
set(CPACK_DEBIAN_AGENT_PACKAGE_SUGGESTS linuxptp)
set(CPACK_DEBIAN_AGENT_DESCRIPTION "applies and verifies time-sensitive network schedules
Applies a Gatewright bundle through taprio, keeps its gates running, and
verifies their timing from captures.")
set(CPACK_DEBIAN_AGENT_PACKAGE_CONTROL_EXTRA
    "${CMAKE_CURRENT_LIST_DIR}/postinst;${CMAKE_CURRENT_LIST_DIR}/prerm")

include(CPack)
