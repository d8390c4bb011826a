cmake_minimum_required(VERSION 3.20)
project(fourcorner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES std_msgs)

# CMake refuses to export an include folder inside the source tree, as NumPy's is in a checkout's .venv.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(includes ${bindings} INTERFACE_INCLUDE_DIRECTORIES)
if(includes)
  list(FILTER includes EXCLUDE REGEX "/numpy/_?core/include$")
  set_target_properties(${bindings} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${includes}")
endif()

# The same layout as pip gives: see vehicle_model/resources.py.
ament_get_python_install_dir(python_directory)
install(
  DIRECTORY vehicle_model vehicle_control vehicle_sim vehicle_tools
  DESTINATION "${python_directory}"
  PATTERN __pycache__ EXCLUDE
)
install(DIRECTORY config msg DESTINATION "${python_directory}/vehicle_model/share")

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
# Where the launch files look for the Python that has our libraries: see launch/project_python.py.
set(pythons "${CMAKE_CURRENT_SOURCE_DIR}/.venv/bin/python\n")
if(DEFINED ENV{VIRTUAL_ENV})
  string(APPEND pythons "$ENV{VIRTUAL_ENV}/bin/python\n")
endif()
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/pythons.txt" "${pythons}")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/pythons.txt" DESTINATION share/${PROJECT_NAME}/launch)
install(PROGRAMS scripts/fourcorner scripts/nodes DESTINATION lib/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
