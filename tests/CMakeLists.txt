pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
# Debian's Python comes first, because that is where its packages put pytest and PyYAML.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
set(GATEWRIGHT_SHARED "${PROJECT_SOURCE_DIR}/../shared"
    CACHE PATH "Folder of the outside data sets; tests that need them skip without it")

set(parts proto agent)
if(GATEWRIGHT_COMPILER)
  list(APPEND parts compiler)
endif()

# Each test_*.c is a cmocka program. Other C files of a part are helpers that all its tests share.
foreach(part IN LISTS parts)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "${part}/*.c")
  if(NOT GATEWRIGHT_CAPTURE)
    list(FILTER sources EXCLUDE REGEX "^agent/verify/")
  endif()
  set(helpers ${sources})
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
  list(FILTER sources INCLUDE REGEX "/test_[^/]*$")
  set(libraries gatewright_${part} PkgConfig::CMOCKA)
  if(helpers)
    add_library(${part}_test_helpers STATIC ${helpers})
    target_link_libraries(${part}_test_helpers PUBLIC ${libraries})
    set(libraries ${part}_test_helpers)
  endif()
  foreach(source IN LISTS sources)
    string(REGEX REPLACE "test_(.*)\\.c$" "\\1" name "${source}")
    string(REPLACE "/" "_" target "test_${name}")
    add_executable(${target} ${source})
    target_link_libraries(${target} PRIVATE ${libraries})
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    add_test(NAME ${name} COMMAND ${target} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
    set_tests_properties(${name} PROPERTIES LABELS unit)
  endforeach()
endforeach()

# Each test_*.py drives the programs. Its label is lab or system if it lies in that folder, else cli.
if(GATEWRIGHT_COMPILER)
  file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "test_*.py")
  foreach(script IN LISTS scripts)
    set(label cli)
    if(script MATCHES "^(lab|system)/")
      set(label ${CMAKE_MATCH_1})
    endif()
    add_test(NAME ${script} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
             COMMAND "${TEST_PYTHON}" -B -m pytest -q -rs -p no:cacheprovider ${script}
                     "--junitxml=${PROJECT_BINARY_DIR}/results/${script}.xml")
    set_tests_properties(${script} PROPERTIES LABELS ${label}
      SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in " ENVIRONMENT
      "GATEWRIGHT_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};GATEWRIGHT_SHARED=${GATEWRIGHT_SHARED}")
  endforeach()
endif()
