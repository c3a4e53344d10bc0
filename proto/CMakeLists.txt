pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET libprotobuf-c)
find_program(PROTOC_C NAMES protoc-c REQUIRED)

set(generated "${PROJECT_BINARY_DIR}/generated")
file(MAKE_DIRECTORY "${generated}")
add_custom_command(
  OUTPUT "${generated}/gatewright.pb-c.c" "${generated}/gatewright.pb-c.h"
  COMMAND "${PROTOC_C}" "--c_out=${generated}" "--proto_path=${CMAKE_CURRENT_SOURCE_DIR}"
          gatewright.proto
  DEPENDS gatewright.proto)
set_source_files_properties("${generated}/gatewright.pb-c.c" PROPERTIES COMPILE_OPTIONS -w)

add_library(gatewright_proto STATIC "${generated}/gatewright.pb-c.c")
add_folder_sources(gatewright_proto)
target_link_libraries(gatewright_proto PUBLIC PkgConfig::PROTOBUF_C)
target_compile_definitions(gatewright_proto PUBLIC GATEWRIGHT_SIGNING=$<BOOL:${GATEWRIGHT_SIGNING}>)
if(GATEWRIGHT_SIGNING)
  pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)
  target_link_libraries(gatewright_proto PUBLIC PkgConfig::SODIUM)
endif()
