cmake_minimum_required(VERSION 3.25)
# C is for finding HDF5.
project(sldparam VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "From ab initio magnetism to spin-lattice dynamics and magneto-elasticity")

option(SLDPARAM_TESTS "Build the tests and benchmarks" OFF)
option(SLDPARAM_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)

function(sldparam_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${SLDPARAM_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

find_package(fmt 9 REQUIRED)

add_subdirectory(libsldparam)
add_subdirectory(simulator)
add_subdirectory(tools)
if(SLDPARAM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
