option(GATEWRIGHT_SYSTEMD "Install the agent's systemd unit" ON)
set(GATEWRIGHT_UNIT_DIR lib/systemd/system CACHE STRING "Where systemd units go")

# The manual page comes from the program's own help, so a cross build has none.
function(install_help program component)
  install(FILES completion.bash RENAME ${program} COMPONENT ${component}
          DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
  install(FILES copyright "${PROJECT_SOURCE_DIR}/LICENSE" COMPONENT ${component}
          DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/${program}")
  if(NOT CMAKE_CROSSCOMPILING)
    install(CODE "execute_process(
      COMMAND sh \"${CMAKE_CURRENT_SOURCE_DIR}/make-man-page\" \"$<TARGET_FILE:${program}>\"
      COMMAND gzip -9n
      OUTPUT_FILE \"${CMAKE_CURRENT_BINARY_DIR}/${program}.1.gz\")" COMPONENT ${component})
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/${program}.1.gz" COMPONENT ${component}
            DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
  endif()
endfunction()

install_help(gatewright-agent agent)
install(PROGRAMS service/start DESTINATION "${CMAKE_INSTALL_LIBEXECDIR}/gatewright" COMPONENT agent)
install(DIRECTORY linuxptp prometheus DESTINATION "${CMAKE_INSTALL_DATADIR}/gatewright-agent"
        COMPONENT agent)
if(GATEWRIGHT_SYSTEMD)
  # The prefix can still change at install time.
  set(unit "${CMAKE_CURRENT_BINARY_DIR}/gatewright-agent.service")
  install(CODE "
    set(libexec \"${CMAKE_INSTALL_LIBEXECDIR}\")
    get_filename_component(libexec \"\${libexec}\" ABSOLUTE BASE_DIR \"\${CMAKE_INSTALL_PREFIX}\")
    configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/service/gatewright-agent.service.in\" \"${unit}\" @ONLY)"
    COMPONENT agent)
  install(FILES "${unit}" DESTINATION "${GATEWRIGHT_UNIT_DIR}" COMPONENT agent)
endif()

if(GATEWRIGHT_COMPILER)
  install_help(gatewright compiler)
  install(FILES "${PROJECT_SOURCE_DIR}/proto/gatewright.proto"
                "${PROJECT_SOURCE_DIR}/docs/network.schema.json"
          DESTINATION "${CMAKE_INSTALL_DATADIR}/gatewright" COMPONENT compiler)
  install(DIRECTORY "${PROJECT_SOURCE_DIR}/examples" ansible
          DESTINATION "${CMAKE_INSTALL_DATADIR}/gatewright" COMPONENT compiler)
  install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs/"
          DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/gatewright" COMPONENT compiler)
  include(debian/packages.cmake)
endif()
