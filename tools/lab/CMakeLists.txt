# The lab's own programs. They are built beside the product's, and never installed.
if(NOT GATEWRIGHT_CAPTURE)
  return()
endif()

pkg_check_modules(LAB_PCAP REQUIRED IMPORTED_TARGET libpcap)
add_executable(labtool labtool/main.c labtool/capture.c labtool/clock.c labtool/flood.c
                       labtool/taps.c labtool/talk.c labtool/modem.c labtool/datagrams.c
                       "${PROJECT_SOURCE_DIR}/agent/talker/test_frame.c")
target_link_libraries(labtool PRIVATE gatewright_proto PkgConfig::LAB_PCAP m)

add_executable(lab-describe describe.c)
target_link_libraries(lab-describe PRIVATE gatewright_compiler)

# The example talker, so that the compiler's warnings and clang-tidy reach it too.
if(GATEWRIGHT_TESTS AND NOT CMAKE_CROSSCOMPILING)
  set(network "${PROJECT_SOURCE_DIR}/examples/minimal/network.yaml")
  add_custom_command(OUTPUT offsets.h DEPENDS gatewright gatewright-agent "${network}"
    COMMAND gatewright compile "${network}" -o minimal > summary.txt
    COMMAND gatewright-agent offsets minimal/bundles/controller.pb --header > offsets.h)
  add_library(example_talker OBJECT "${PROJECT_SOURCE_DIR}/examples/talker/talker.c" offsets.h)
  target_include_directories(example_talker SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
endif()
