# The report's page is compiled in. Editing one of its files configures the build again.
set(page "${CMAKE_CURRENT_SOURCE_DIR}")
file(GLOB styles CONFIGURE_DEPENDS "${page}/*.css")
file(GLOB modules CONFIGURE_DEPENDS "${page}/*.js")
# The modules become one script, in which main.js must run last.
list(REMOVE_ITEM modules "${page}/main.js")
list(APPEND modules "${page}/main.js")

# Writes the files' text, joined and without import and export, as the bytes of a C array.
function(embed_text name)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(joined "")
  foreach(path IN LISTS ARGN)
    file(READ "${path}" text)
    string(APPEND joined "${text}")
  endforeach()
  string(REGEX REPLACE "\nimport [^;]*;" "" joined "${joined}")
  string(REPLACE "\nexport " "\n" joined "${joined}")
  string(HEX "${joined}" digits)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${digits}")
  file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/${name}.inc" CONTENT "${bytes}0\n")
endfunction()

embed_text(report_markup "${page}/page.html")
embed_text(report_style ${styles})
embed_text(report_script ${modules})
