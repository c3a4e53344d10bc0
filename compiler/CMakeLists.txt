find_package(Threads REQUIRED)
find_library(GLPK glpk REQUIRED)
pkg_check_modules(READERS REQUIRED IMPORTED_TARGET yaml-0.1 jansson expat)

add_library(gatewright_compiler STATIC)
add_folder_sources(gatewright_compiler)
add_subdirectory(report/page)
target_link_libraries(gatewright_compiler
                      PUBLIC gatewright_proto PkgConfig::READERS Threads::Threads ${GLPK} m)

add_executable(gatewright cli/main.c)
target_link_libraries(gatewright PRIVATE gatewright_compiler)
install(TARGETS gatewright COMPONENT compiler)
