add_library(gatewright_agent STATIC)
target_link_libraries(gatewright_agent PUBLIC gatewright_proto)
set_target_properties(gatewright_agent PROPERTIES LINKER_LANGUAGE C)

# A folder with a CMakeLists.txt names its own sources and libraries.
file(GLOB entries CONFIGURE_DEPENDS LIST_DIRECTORIES true "*")
foreach(entry IN LISTS entries)
  if(IS_DIRECTORY "${entry}")
    file(GLOB own CONFIGURE_DEPENDS "${entry}/CMakeLists.txt")
    if(own)
      add_subdirectory("${entry}")
    else()
      file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${entry}/*.c")
      list(FILTER sources EXCLUDE REGEX "/cli/main.c$")
      target_sources(gatewright_agent PRIVATE ${sources})
    endif()
  endif()
endforeach()

file(GLOB commands CONFIGURE_DEPENDS "cli/cmd_*.c")
list(TRANSFORM commands REPLACE ".*/cmd_(.*)\\.c" "X(\\1)")
list(JOIN commands " " commands)
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/agent_commands.h"
     CONTENT "#define COMMANDS(X) ${commands}\n")

add_executable(gatewright-agent cli/main.c)
target_link_libraries(gatewright-agent PRIVATE gatewright_agent)
install(TARGETS gatewright-agent COMPONENT agent)

pkg_check_modules(MNL REQUIRED IMPORTED_TARGET libmnl)
target_link_libraries(gatewright_agent PUBLIC PkgConfig::MNL)
target_compile_definitions(gatewright_agent PUBLIC GATEWRIGHT_CAPTURE=$<BOOL:${GATEWRIGHT_CAPTURE}>)

# Flash is scarce, and only the code that judges frames is hot. Nothing unwinds the stack at run
# time, and debuggers use the debug information.
file(GLOB_RECURSE cold CONFIGURE_DEPENDS "*.c")
list(FILTER cold EXCLUDE REGEX "/agent/verify/(capture|judge)/")
if(NOT CMAKE_BUILD_TYPE STREQUAL "Debug" AND NOT GATEWRIGHT_SANITIZE)
  set_source_files_properties(${cold} PROPERTIES COMPILE_OPTIONS -Os)
  target_compile_options(gatewright_agent PRIVATE -fno-asynchronous-unwind-tables -fno-unwind-tables)
endif()
