if(GATEWRIGHT_CAPTURE)
  pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET GLOBAL libpcap)
  add_folder_sources(gatewright_agent)
  target_link_libraries(gatewright_agent PUBLIC PkgConfig::PCAP)

  # Most of this runs once a report, and is built for size. What every frame passes is not.
  file(GLOB_RECURSE small "*.c")
  set(quick ${small})
  set(every_frame "/(capture|frame|feed|pcapng|cadence|judge|recognise|tally|distribution|watch)\\.c$")
  list(FILTER small EXCLUDE REGEX "${every_frame}")
  list(FILTER quick INCLUDE REGEX "${every_frame}")
  set(optimised "$<OR:$<CONFIG:Release>,$<CONFIG:RelWithDebInfo>>")
  set_source_files_properties(${small} TARGET_DIRECTORY gatewright_agent
                              PROPERTIES COMPILE_OPTIONS "$<${optimised}:-Os>")
  set_source_files_properties(${quick} TARGET_DIRECTORY gatewright_agent
                              PROPERTIES COMPILE_OPTIONS "$<${optimised}:-O2>")
endif()
