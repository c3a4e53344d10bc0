add_library(gatewright_compiler STATIC)
target_link_libraries(gatewright_compiler PUBLIC gatewright_proto)
set_target_properties(gatewright_compiler PROPERTIES LINKER_LANGUAGE C)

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
      target_sources(gatewright_compiler PRIVATE ${sources})
    endif()
  endif()
endforeach()

file(GLOB commands CONFIGURE_DEPENDS "cli/cmd_*.c")
list(TRANSFORM commands REPLACE ".*/cmd_(.*)\\.c" "X(\\1)")
list(JOIN commands " " commands)
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/compiler_commands.h"
     CONTENT "#define COMMANDS(X) ${commands}\n")

add_executable(gatewright cli/main.c)
target_link_libraries(gatewright PRIVATE gatewright_compiler)
install(TARGETS gatewright COMPONENT compiler)

find_package(Threads REQUIRED)
find_library(GLPK glpk REQUIRED)
pkg_check_modules(READERS REQUIRED IMPORTED_TARGET yaml-0.1 jansson expat)
target_link_libraries(gatewright_compiler PUBLIC PkgConfig::READERS Threads::Threads ${GLPK} m)
