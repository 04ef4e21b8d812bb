# Finds Eigen 3.4 or later: the user's own, or else the one from PyPI.

# CMake needs forward slashes and UTF-8, whatever the code page of Python's output.
if(Python_EXECUTABLE)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "import sys, importlib.metadata as m; \
path = str(m.distribution('cmeel-eigen').locate_file('cmeel.prefix')); \
sys.stdout.buffer.write(path.encode('utf-8', 'surrogateescape'))"
    OUTPUT_VARIABLE eigen_from_pypi ENCODING UTF-8 ERROR_QUIET)
  string(REPLACE "\\" "/" eigen_from_pypi "${eigen_from_pypi}")
endif()

if(NOT Eigen3_DIR)
  file(TO_CMAKE_PATH "$ENV{Eigen3_DIR}" Eigen3_DIR)
endif()

# No one request suits both Eigen 3.4 and 5. One that none can meet lists every copy, in the order
# of the search. PATHS comes last in it.
if(NOT Eigen3_DIR)
  find_package(Eigen3 0.0.1 EXACT CONFIG QUIET PATHS "${eigen_from_pypi}")
  foreach(copy IN ZIP_LISTS Eigen3_CONSIDERED_CONFIGS Eigen3_CONSIDERED_VERSIONS)
    if(copy_1 VERSION_GREATER_EQUAL 3.4)
      get_filename_component(Eigen3_DIR "${copy_0}" DIRECTORY)
      break()
    endif()
  endforeach()
  if(NOT Eigen3_DIR)
    message(FATAL_ERROR "Found no Eigen 3.4 or later. Install one, such as with "
                        "`pip install cmeel-eigen`, or name its folder in Eigen3_DIR.")
  endif()
endif()

file(TO_CMAKE_PATH "${Eigen3_DIR}" eigen_folder)
set(Eigen3_DIR "${eigen_folder}")
find_package(Eigen3 CONFIG QUIET PATHS "${eigen_folder}" NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "${eigen_folder} holds no Eigen3Config.cmake of Eigen 3.4 or later. "
                      "Correct Eigen3_DIR, or unset it.")
endif()
message(STATUS "Eigen ${Eigen3_VERSION} from ${eigen_folder}")
