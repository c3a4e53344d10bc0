pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET GLOBAL libprotobuf-c)
find_program(PROTOC_C NAMES protoc-c REQUIRED)

# Compiles NAME.proto of the calling folder into a library of its own, NAME_schema.
function(add_schema name)
  set(generated "${PROJECT_BINARY_DIR}/generated")
  file(MAKE_DIRECTORY "${generated}")
  add_custom_command(
    OUTPUT "${generated}/${name}.pb-c.c" "${generated}/${name}.pb-c.h"
    COMMAND "${PROTOC_C}" "--c_out=${generated}" "--proto_path=${CMAKE_CURRENT_SOURCE_DIR}"
            ${name}.proto
    DEPENDS ${name}.proto)
  add_library(${name}_schema STATIC "${generated}/${name}.pb-c.c")
  target_compile_options(${name}_schema PRIVATE -w)
  target_link_libraries(${name}_schema PUBLIC PkgConfig::PROTOBUF_C)
endfunction()

add_schema(gatewright)
add_library(gatewright_proto STATIC)
add_folder_sources(gatewright_proto)
target_link_libraries(gatewright_proto PUBLIC gatewright_schema)
target_compile_definitions(gatewright_proto PUBLIC GATEWRIGHT_SIGNING=$<BOOL:${GATEWRIGHT_SIGNING}>)
if(GATEWRIGHT_SIGNING)
  pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)
  target_link_libraries(gatewright_proto PUBLIC PkgConfig::SODIUM)
endif()
