# Each PART/fuzz_NAME.c is a libFuzzer target, with seeds/NAME as its first inputs. The tests are
# short runs with a fixed seed; tools/fuzz makes long ones.
add_compile_definitions(SAMPLES_FOLDER="${PROJECT_SOURCE_DIR}/tests/samples")
foreach(part proto agent compiler)
  file(GLOB sources CONFIGURE_DEPENDS "${part}/*.c")
  set(helpers ${sources})
  list(FILTER helpers EXCLUDE REGEX "/fuzz_[^/]*$")
  list(FILTER sources INCLUDE REGEX "/fuzz_[^/]*$")
  foreach(source IN LISTS sources)
    string(REGEX REPLACE ".*/fuzz_(.*)\\.c$" "\\1" name "${source}")
    add_executable(fuzz_${name} ${source} ${helpers})
    target_link_libraries(fuzz_${name} PRIVATE gatewright_${part})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    set(corpus "${CMAKE_CURRENT_BINARY_DIR}/corpus/${name}")
    file(MAKE_DIRECTORY "${corpus}")
    add_test(NAME fuzz/${name}
             COMMAND fuzz_${name} -seed=1 -runs=5000 -max_total_time=5 -close_fd_mask=3 "${corpus}"
                     "${CMAKE_CURRENT_SOURCE_DIR}/seeds/${name}")
    set_tests_properties(fuzz/${name} PROPERTIES LABELS fuzz)
  endforeach()
endforeach()
