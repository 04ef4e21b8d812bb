# Checks that need no Python, so that they can run under an emulator. Each runs as it is built.

list(GET EQUIRISK_BUILDS 0 first)
set(checks known_answers)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" OR MINGW)
  list(APPEND checks no_allocation)
endif()

foreach(check IN LISTS checks)
  add_executable(${check} ${check}.cpp)
  target_link_libraries(${check} PRIVATE numerics_${first})
  if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
    add_custom_command(TARGET ${check} POST_BUILD COMMAND ${check})
  endif()
endforeach()

if(TARGET no_allocation)
  target_link_options(no_allocation PRIVATE LINKER:--wrap=malloc)
endif()
