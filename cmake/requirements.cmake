# Checked when derkit is configured, and again in each project that finds the installed package.
if(CMAKE_VERSION VERSION_LESS 4.4)
  message(FATAL_ERROR "derkit requires CMake 4.4 or later, got ${CMAKE_VERSION}")
endif()
if((CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16)
   OR (CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 22))
  message(FATAL_ERROR "derkit requires GCC 16 or Clang 22, or a later version, got "
                      "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} (${CMAKE_CXX_COMPILER})")
endif()
