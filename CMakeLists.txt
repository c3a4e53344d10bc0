cmake_minimum_required(VERSION 3.18)
project(gatewright VERSION 1.0.0 LANGUAGES C)

option(GATEWRIGHT_COMPILER "Build the compiler, which links GLPK" ON)
option(GATEWRIGHT_CAPTURE "Build the agent's capture commands, which link libpcap" ON)
option(GATEWRIGHT_SIGNING "Check signatures in the agent, which links libsodium" ON)
option(GATEWRIGHT_TESTS "Build the tests, which need cmocka and pytest" OFF)
option(GATEWRIGHT_SANITIZE "Build with ASan and UBSan" OFF)
option(GATEWRIGHT_FUZZ "Build the libFuzzer targets too; needs clang and GATEWRIGHT_SANITIZE" OFF)
option(GATEWRIGHT_WERROR "Treat warnings as errors" OFF)

if(GATEWRIGHT_COMPILER AND NOT GATEWRIGHT_SIGNING)
  message(FATAL_ERROR "The compiler signs bundles: switch off GATEWRIGHT_COMPILER too")
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

include_directories("${PROJECT_SOURCE_DIR}")
include_directories(SYSTEM "${PROJECT_BINARY_DIR}/generated")
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 GATEWRIGHT_VERSION="${PROJECT_VERSION}")
add_compile_options(
  -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla -Wwrite-strings
  -Wstrict-prototypes -Wmissing-prototypes -Wimplicit-fallthrough
  -ffunction-sections -fdata-sections
  # Fused multiply-adds would make probabilities differ between machines.
  -ffp-contract=off)
add_link_options(LINKER:--gc-sections LINKER:--as-needed)
if(GATEWRIGHT_WERROR)
  add_compile_options(-Werror)
endif()
if(GATEWRIGHT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()
if(GATEWRIGHT_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(GATEWRIGHT_TESTS OR GATEWRIGHT_FUZZ)
  add_compile_options(-UNDEBUG)
endif()

# Adds every C file in and below the named folders, or else the calling one, to a library.
function(add_folder_sources target)
  set(folders ${ARGN})
  if(NOT folders)
    set(folders "${CMAKE_CURRENT_SOURCE_DIR}")
  endif()
  list(TRANSFORM folders APPEND "/*.c")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folders})
  list(FILTER sources EXCLUDE REGEX "/cli/main\\.c$")
  target_sources(${target} PRIVATE ${sources})
endfunction()

add_subdirectory(proto)
add_subdirectory(agent)
if(GATEWRIGHT_COMPILER)
  add_subdirectory(compiler)
  add_subdirectory(tools/lab)
endif()
add_subdirectory(tools/packaging)

enable_testing()
if(GATEWRIGHT_TESTS)
  add_subdirectory(tests)
endif()
if(GATEWRIGHT_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
