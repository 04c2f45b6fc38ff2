find_package(absl REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(yaml-cpp 0.7 REQUIRED)
find_package(ZLIB REQUIRED)
find_library(SPGLIB_LIBRARY symspg REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(libsldparam ${sources})
add_library(sldparam::sldparam ALIAS libsldparam)
set_target_properties(libsldparam PROPERTIES OUTPUT_NAME sldparam EXPORT_NAME sldparam)
target_include_directories(libsldparam
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE src)
target_compile_definitions(libsldparam PRIVATE SLDPARAM_VERSION="${PROJECT_VERSION}")
target_link_libraries(libsldparam PRIVATE
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>
  absl::flat_hash_set fmt::fmt hdf5::hdf5 OpenSSL::Crypto yaml-cpp ZLIB::ZLIB ${SPGLIB_LIBRARY})
sldparam_configure(libsldparam)
