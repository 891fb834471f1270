# The page's files, three.js among them, are compiled into the program as one string.
find_path(THREE_DIR three.min.js REQUIRED PATHS /usr/share/javascript/three)
find_file(THREE_LICENSE_FILE NAMES LICENSE copyright REQUIRED NO_DEFAULT_PATH
  PATHS ${THREE_DIR} /usr/share/doc/libjs-three)

# Sets `variable` to the files' text, and configures again when one changes.
function(read_page_files variable)
  set(joined "")
  foreach(file IN LISTS ARGN)
    file(READ ${file} text)
    string(APPEND joined "${text}\n")
  endforeach()
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(${variable} "${joined}" PARENT_SCOPE)
endfunction()

read_page_files(THREE ${THREE_DIR}/three.min.js ${THREE_DIR}/examples/js/controls/OrbitControls.js)
read_page_files(THREE_LICENSE ${THREE_LICENSE_FILE})
read_page_files(STYLE page/report.css)
read_page_files(SCRIPT page/dom.js page/shapes.js page/path.js page/viewer.js page/charts.js
  page/search.js page/run.js page/task.js page/job.js page/main.js)
read_page_files(PAGE page/report.html)
string(CONFIGURE "${PAGE}" PAGE @ONLY)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/report_page.inc
  CONTENT "R\"page(@PAGE@)page\"" @ONLY)
