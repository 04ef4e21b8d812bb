cmake_minimum_required(VERSION 3.20...4.0)
project(equirisk LANGUAGES CXX)

option(EQUIRISK_STRICT "Treat warnings as errors, and check that solves do not allocate" OFF)
set(EQUIRISK_BUILDS "baseline;avx2;avx512" CACHE STRING "The instruction sets to build")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
# Keeps pybind11 from adding link-time optimisation, which slows the build and gains nothing here.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

# An Eigen of the user's comes first. PATHS is searched last, and holds the one from PyPI.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
    "from importlib.metadata import distribution as d; print(d('cmeel-eigen').locate_file('cmeel.prefix'))"
  OUTPUT_VARIABLE eigen_from_pypi OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(Eigen3 3.4 CONFIG QUIET PATHS "${eigen_from_pypi}")
if(NOT Eigen3_FOUND)
  find_package(Eigen3 5 CONFIG REQUIRED)
endif()
message(STATUS "Eigen ${Eigen3_VERSION} from ${Eigen3_DIR}")

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error
  #endif
  int main() {}" EQUIRISK_X86)
if(NOT EQUIRISK_X86)
  set(EQUIRISK_BUILDS baseline)
endif()

# cpp/bindings/cpu.cpp must test for every feature that these enable.
if(MSVC)
  set(flags_avx2 /arch:AVX2)
  set(flags_avx512 /arch:AVX512)
else()
  set(flags_avx2 -mavx2 -mfma)
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq -mavx512vl)
endif()

add_library(kernels INTERFACE)
target_include_directories(kernels INTERFACE cpp)
target_link_libraries(kernels INTERFACE Eigen3::Eigen Threads::Threads)
target_compile_definitions(kernels INTERFACE EIGEN_DONT_PARALLELIZE EIGEN_FAST_MATH=0)
if(MSVC)
  target_compile_options(kernels INTERFACE /bigobj /utf-8)
else()
  target_compile_options(kernels INTERFACE -fno-math-errno)
  if(EQUIRISK_STRICT)
    target_compile_options(kernels INTERFACE -Wall -Wextra -Wpedantic -Werror)
  endif()
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # gcc notes that a register type loses its attributes as a template argument, as all of Eigen's do.
  target_compile_options(kernels INTERFACE -Wno-ignored-attributes)
  # gcc 12 reports the undefined registers in its own AVX-512 headers.
  list(APPEND flags_avx512 -Wno-maybe-uninitialized -Wno-uninitialized)
endif()

pybind11_add_module(_cpu cpp/bindings/cpu.cpp)
target_link_libraries(_cpu PRIVATE kernels)
target_compile_definitions(_cpu PRIVATE $<$<BOOL:${EQUIRISK_X86}>:EQUIRISK_X86>)
install(TARGETS _cpu DESTINATION equirisk)

file(GLOB_RECURSE numerics CONFIGURE_DEPENDS cpp/*.cpp)
list(FILTER numerics EXCLUDE REGEX "/bindings/[^/]*$")
file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(FILTER bindings EXCLUDE REGEX "/cpu\\.cpp$")

# One module for each instruction set. Within one module the linker would keep a single copy of
# each Eigen template, whichever flags it had been compiled with.
foreach(build IN LISTS EQUIRISK_BUILDS)
  add_library(numerics_${build} OBJECT ${numerics})
  target_link_libraries(numerics_${build} PUBLIC kernels)
  target_compile_options(numerics_${build} PUBLIC ${flags_${build}})

  set(module _core_${build})
  pybind11_add_module(${module} ${bindings})
  target_link_libraries(${module} PRIVATE numerics_${build})
  # The bindings hold no hot loop. Compiling pybind11 for each file, or for speed, only takes longer.
  set_target_properties(${module} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${module} PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-Os>)
  target_compile_definitions(${module} PRIVATE
    EQUIRISK_MODULE=${module}
    EQUIRISK_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
    EQUIRISK_EIGEN_VERSION="${Eigen3_VERSION}")
  install(TARGETS ${module} DESTINATION equirisk)
endforeach()

if(EQUIRISK_STRICT AND CMAKE_SYSTEM_NAME STREQUAL "Linux" AND TARGET numerics_baseline)
  add_executable(no_allocation tests/core/no_allocation.cpp)
  target_link_libraries(no_allocation PRIVATE numerics_baseline)
  target_link_options(no_allocation PRIVATE LINKER:--wrap=malloc)
  add_custom_command(TARGET no_allocation POST_BUILD COMMAND no_allocation)
endif()
