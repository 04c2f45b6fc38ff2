find_package(hwy 1.0 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(tomlplusplus 3.3 REQUIRED)
find_library(FFTW_LIBRARY fftw3 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS
  sample/*.cpp terms/*.cpp kernels/*.cpp integrators/*.cpp output/*.cpp run/*.cpp)
add_library(libsldsim ${sources})
add_library(sldparam::simulator ALIAS libsldsim)
set_target_properties(libsldsim PROPERTIES OUTPUT_NAME sldsim EXPORT_NAME simulator)
target_include_directories(libsldsim
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE .)
target_link_libraries(libsldsim
  PUBLIC sldparam::sldparam
  PRIVATE fmt::fmt hwy::hwy OpenMP::OpenMP_CXX tomlplusplus::tomlplusplus ${FFTW_LIBRARY})
sldparam_configure(libsldsim)

# The kernels view scratch memory as vectors, and their short loops must stay loops.
set_source_files_properties(kernels/kernel_table.cpp PROPERTIES COMPILE_OPTIONS
  "-fno-strict-aliasing;$<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>")
