pkg_check_modules(MNL REQUIRED IMPORTED_TARGET libmnl)

add_library(gatewright_agent STATIC)
add_folder_sources(gatewright_agent cli daemon datapath deploy kernel plan report talker)
# The filter is compiled for the kernel, by tools/build-filter.
get_target_property(sources gatewright_agent SOURCES)
list(FILTER sources EXCLUDE REGEX "\\.bpf\\.c$")
if(NOT GATEWRIGHT_SWITCHDEV)
  list(FILTER sources EXCLUDE REGEX "/datapath/switchdev/")
endif()
set_target_properties(gatewright_agent PROPERTIES SOURCES "${sources}")
add_subdirectory(state)
add_subdirectory(verify)
target_link_libraries(gatewright_agent PUBLIC gatewright_proto PkgConfig::MNL)
target_compile_definitions(gatewright_agent PUBLIC GATEWRIGHT_CAPTURE=$<BOOL:${GATEWRIGHT_CAPTURE}>
                           GATEWRIGHT_SWITCHDEV=$<BOOL:${GATEWRIGHT_SWITCHDEV}>)

add_executable(gatewright-agent cli/main.c)
target_link_libraries(gatewright-agent PRIVATE gatewright_agent)
install(TARGETS gatewright-agent COMPONENT agent)

# Flash is scarce, and only the code that judges frames is hot. Nothing unwinds the stack at run
# time, and debuggers use the debug information.
file(GLOB_RECURSE cold CONFIGURE_DEPENDS "*.c")
list(FILTER cold EXCLUDE REGEX "/agent/verify/(capture|judge)/")
if(NOT CMAKE_BUILD_TYPE STREQUAL "Debug" AND NOT GATEWRIGHT_SANITIZE)
  set_source_files_properties(${cold} PROPERTIES COMPILE_OPTIONS -Os)
  target_compile_options(gatewright_agent PRIVATE -fno-asynchronous-unwind-tables -fno-unwind-tables)
endif()

# Packed relocations save 20 KiB. The C library must know them too, which only a run can tell.
if(NOT CMAKE_CROSSCOMPILING)
  include(CheckCSourceRuns)
  set(CMAKE_REQUIRED_LINK_OPTIONS LINKER:-z,pack-relative-relocs LINKER:--fatal-warnings)
  check_c_source_runs("int zero, *volatile place = &zero; int main(void) { return *place; }"
                      GATEWRIGHT_PACKED_RELOCATIONS)
  if(GATEWRIGHT_PACKED_RELOCATIONS)
    target_link_options(gatewright-agent PRIVATE LINKER:-z,pack-relative-relocs)
  endif()
endif()
