find_package(CLI11 2.1 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_library(sldparam_command_line STATIC common/command_line.cpp)
target_include_directories(sldparam_command_line PUBLIC .)
target_link_libraries(sldparam_command_line
  PUBLIC sldparam::sldparam fmt::fmt nlohmann_json::nlohmann_json
  PRIVATE CLI11::CLI11)
sldparam_configure(sldparam_command_line)

foreach(program sldparam sldsim)
  file(GLOB sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE sldparam_command_line)
  sldparam_configure(${program})
endforeach()
target_link_libraries(sldsim PRIVATE sldparam::simulator)
# Their time goes into the library, and they compile twice as fast so.
target_compile_options(sldparam_command_line PUBLIC $<$<CONFIG:Release>:-O1>)
