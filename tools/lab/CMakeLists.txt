# The lab's own programs. They are built beside the product's, and never installed.
if(NOT GATEWRIGHT_CAPTURE)
  return()
endif()

pkg_check_modules(LAB_PCAP REQUIRED IMPORTED_TARGET libpcap)
add_executable(labtool labtool/main.c labtool/capture.c labtool/clock.c labtool/flood.c
                       labtool/taps.c)
target_link_libraries(labtool PRIVATE gatewright_proto PkgConfig::LAB_PCAP m)

add_executable(lab-describe describe.c)
target_link_libraries(lab-describe PRIVATE gatewright_compiler)
