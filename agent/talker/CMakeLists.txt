add_folder_sources(gatewright_agent)
if(GATEWRIGHT_COMPILER)
  add_subdirectory("${PROJECT_SOURCE_DIR}/tools/lab" lab)
endif()
