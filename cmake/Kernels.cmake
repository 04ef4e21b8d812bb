# The flags that all code shares, as `kernels`, and a library `numerics_SET` for each instruction set.

find_package(Threads REQUIRED)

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
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # gcc spills wide registers to a stack that Windows aligns to only 16 bytes.
    list(APPEND flags_avx2 -Wa,-muse-unaligned-vector-move)
  endif()
  set(flags_avx512 ${flags_avx2} -mavx512f -mavx512dq -mavx512vl)
endif()

add_library(kernels INTERFACE)
target_include_directories(kernels INTERFACE cpp)
target_link_libraries(kernels INTERFACE Eigen3::Eigen Threads::Threads)
target_compile_definitions(kernels INTERFACE EIGEN_DONT_PARALLELIZE EIGEN_FAST_MATH=0)
if(MSVC)
  # The last two bring its templates and lambdas into line with the standard.
  target_compile_options(kernels INTERFACE /bigobj /utf-8 /permissive-
                                           $<$<CXX_COMPILER_ID:MSVC>:/Zc:lambda>)
  # Otherwise a mutex crashes once another package has loaded an older msvcp140.dll.
  target_compile_definitions(kernels INTERFACE _DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
else()
  target_compile_options(kernels INTERFACE -fno-math-errno)
  if(EQUIRISK_STRICT)
    # A thread on macOS has a stack of 512 kB.
    target_compile_options(kernels INTERFACE -Wall -Wextra -Wpedantic -Werror
                                             -Wframe-larger-than=65536)
  endif()
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # gcc notes that a register type loses its attributes as a template argument, as all of Eigen's
  # do, and on ARM that gcc 10 changed how some structures are passed.
  target_compile_options(kernels INTERFACE -Wno-ignored-attributes -Wno-psabi)
  # gcc 12 reports the undefined registers in its own AVX-512 headers.
  list(APPEND flags_avx512 -Wno-maybe-uninitialized -Wno-uninitialized)
endif()

file(GLOB_RECURSE numerics CONFIGURE_DEPENDS cpp/*.cpp)
list(FILTER numerics EXCLUDE REGEX "/bindings/[^/]*$")
foreach(build IN LISTS EQUIRISK_BUILDS)
  add_library(numerics_${build} OBJECT ${numerics})
  target_link_libraries(numerics_${build} PUBLIC kernels)
  target_compile_options(numerics_${build} PUBLIC ${flags_${build}})
endforeach()
