# One Python module for each instruction set, and `_cpu`, which says which of them can run. Within
# one module the linker would keep a single copy of each Eigen template, whatever its flags were.

find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_cpu cpp/bindings/cpu.cpp)
target_link_libraries(_cpu PRIVATE kernels)
target_compile_definitions(_cpu PRIVATE $<$<BOOL:${EQUIRISK_X86}>:EQUIRISK_X86>)
install(TARGETS _cpu DESTINATION equirisk)

file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(FILTER bindings EXCLUDE REGEX "/cpu\\.cpp$")

foreach(build IN LISTS EQUIRISK_BUILDS)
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
