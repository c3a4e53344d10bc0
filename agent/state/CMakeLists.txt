set(generated "${PROJECT_BINARY_DIR}/generated")
add_custom_command(
  OUTPUT "${generated}/state.pb-c.c" "${generated}/state.pb-c.h"
  COMMAND "${PROTOC_C}" "--c_out=${generated}" "--proto_path=${CMAKE_CURRENT_SOURCE_DIR}"
          state.proto
  DEPENDS state.proto)
add_library(gatewright_state_schema STATIC "${generated}/state.pb-c.c")
target_compile_options(gatewright_state_schema PRIVATE -w)
target_link_libraries(gatewright_state_schema PUBLIC gatewright_proto)

add_folder_sources(gatewright_agent)
target_link_libraries(gatewright_agent PUBLIC gatewright_state_schema)
