cmake_minimum_required(VERSION 3.25)
# C is for finding HDF5.
project(sldparam VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "From ab initio magnetism to spin-lattice dynamics and magneto-elasticity")

option(SLDPARAM_PROGRAMS "Build sldparam and sldsim" ${PROJECT_IS_TOP_LEVEL})
option(SLDPARAM_MPI "Let sldsim run on several ranks, with PETSc" OFF)
option(SLDPARAM_TESTS "Build the tests" OFF)
option(SLDPARAM_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

include(GNUInstallDirs)
if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_INSTALL_RPATH "$ORIGIN;$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")

function(sldparam_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
    $<$<BOOL:${SLDPARAM_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# The libraries are shared and their headers include no other library's, so users need no more.
function(sldparam_library target file_name export_name)
  sldparam_configure(${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${export_name}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  target_compile_options(${target} PRIVATE -fno-semantic-interposition -fvisibility-inlines-hidden)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  install(TARGETS ${target} EXPORT sldparam INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY include/ TYPE INCLUDE PATTERN detail EXCLUDE)
endfunction()

find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)

add_subdirectory(libsldparam)
add_subdirectory(simulator)
if(SLDPARAM_PROGRAMS)
  add_subdirectory(tools)
endif()
if(SLDPARAM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(tools/packaging.cmake)
endif()
